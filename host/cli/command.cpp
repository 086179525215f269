#include "host/cli/command.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <map>
#include <type_traits>

#include "fabtrace/engine.hpp"
#include "host/cli/exit_code.hpp"
#include "host/cli/session.hpp"

namespace fabtrace::cli {

struct Invocation {
  SessionOptions options;
  std::function<void(Session&)> run;
};

namespace {

std::multimap<int, void (*)(Command&)>& declarations() {
  static std::multimap<int, void (*)(Command&)> all;
  return all;
}

template <class T>
constexpr bool kIsList = false;
template <class T>
constexpr bool kIsList<std::vector<T>> = true;

void add_common_options(Command common, SessionOptions& options) {
  common.choice(
      "--backend", options.engine.backend,
      {{"auto", BackendKind::automatic}, {"cpu", BackendKind::cpu}, {"cuda", BackendKind::cuda}},
      "Where the heavy work runs");
  common.option("--device", options.device, "CUDA device number");
  common.option("--threads", options.engine.threads, "CPU threads; 0 uses every core");
  common.option("--memory", options.memory, "Memory to stay within, such as 512M or 4G")
      .placeholder("SIZE");
  common.option("--seed", options.engine.seed, "Seed of everything random");
  common.flag("--json", options.json, "Print one JSON document in place of the table");
  common.flag("--quiet", options.quiet, "No progress, notes or warnings");
  common.flag("--fail-on-alarm", options.fail_on_alarm, "Exit with 3 if there are findings");
}

std::string help_command(const CLI::App& program) {
  std::string words = "fabtrace";
  for (const CLI::App* app = &program; !app->get_subcommands().empty();) {
    app = app->get_subcommands().front();
    words += " " + app->get_name();
  }
  return words + " --help";
}

}  // namespace

Option Option::required() { return Option(option_->required()); }
Option Option::placeholder(const std::string& name) { return Option(option_->type_name(name)); }
Option Option::comma_separated() { return Option(option_->delimiter(',')); }

Command Command::subcommand(const std::string& name, const std::string& summary,
                            const std::string& example) {
  CLI::App* app = app_->add_subcommand(name, summary);
  app->footer("Example:\n  " + example)->require_subcommand(1);
  return {app, invocation_};
}

Command Command::existing(const std::string& name) {
  return {app_->get_subcommand(name), invocation_};
}

Command Command::section(const std::string& heading) const { return {app_, invocation_, heading}; }

template <class T>
Option Command::option(const std::string& names, T& target, const std::string& help) {
  CLI::Option* option = app_->add_option(names, target, help)->group(section_);
  if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
    option->capture_default_str();
  }
  if constexpr (std::is_same_v<T, std::size_t> || std::is_same_v<T, std::optional<std::size_t>>) {
    option->check([](const std::string& word) {
      return word.starts_with('-') ? word + " is negative" : std::string();
    });
  }
  // Or "--where a=b data.csv" would take the file for a second filter.
  if (kIsList<T> && names.starts_with('-')) option->allow_extra_args(false);
  return Option(option);
}

template Option Command::option(const std::string&, std::string&, const std::string&);
template Option Command::option(const std::string&, int&, const std::string&);
template Option Command::option(const std::string&, std::size_t&, const std::string&);
template Option Command::option(const std::string&, double&, const std::string&);
template Option Command::option(const std::string&, std::optional<int>&, const std::string&);
template Option Command::option(const std::string&, std::optional<std::size_t>&,
                                const std::string&);
template Option Command::option(const std::string&, std::optional<double>&, const std::string&);
template Option Command::option(const std::string&, std::vector<std::string>&, const std::string&);
template Option Command::option(const std::string&, std::vector<int>&, const std::string&);
template Option Command::option(const std::string&, std::vector<double>&, const std::string&);

void Command::flag(const std::string& names, bool& target, const std::string& help, bool value) {
  const auto store = [&target, value] { target = value; };
  flag(names, store, help);
}

void Command::flag(const std::string& names, std::function<void()> on_given,
                   const std::string& help) {
  app_->add_flag_callback(names, std::move(on_given), help)->group(section_);
}

Option Command::word_option(const std::string& names, const std::vector<std::string>& words,
                            const std::string& current, std::function<void(std::size_t)> choose,
                            const std::string& help) {
  const auto store = [names, words, choose = std::move(choose)](const std::string& word) {
    const auto found = std::find(words.begin(), words.end(), word);
    if (found == words.end()) {
      throw CLI::ValidationError(names, word + " is not one of " + CLI::detail::join(words, ", "));
    }
    choose(found - words.begin());
  };
  return Option(app_->add_option_function<std::string>(names, store, help)
                    ->type_name(CLI::detail::join(words, "|"))
                    ->default_str(current)
                    ->group(section_));
}

void Command::action(std::function<void(Session&)> run) {
  add_common_options(section("Everywhere"), invocation_->options);
  app_->require_subcommand(0, 0);
  app_->callback([invocation = invocation_, run = std::move(run)] { invocation->run = run; });
}

Registration::Registration(int order, void (*declare)(Command&)) noexcept {
  declarations().emplace(order, declare);
}

int run_program(int argc, const char* const* argv) {
  CLI::App app("Finds faulty wafers, odd chambers and process changes in fab sensor traces.",
               "fabtrace");
  app.set_version_flag("--version", "fabtrace " + version());
  app.footer("Example:\n  fabtrace study traces.csv -o out");
  app.require_subcommand(0, 1);
  Invocation invocation;
  Command program(&app, &invocation);
  for (const auto& [order, declare] : declarations()) declare(program);

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    if (app.get_subcommands().empty() && argc > 1 && argv[1][0] != '-') {
      return report_failure(std::string(argv[1]) + " is not a command; fabtrace --help lists them",
                            kBadInput);
    }
    return report_failure(std::string(error.what()) + "; see " + help_command(app), kBadInput);
  }
  if (!invocation.run) {
    std::cerr << app.help();
    return kBadInput;
  }
  invocation.options.arguments.assign(argv + 1, argv + argc);
  return run_guarded([&invocation] {
    Session session(invocation.options);
    invocation.run(session);
    return session.exit_code();
  });
}

}  // namespace fabtrace::cli
