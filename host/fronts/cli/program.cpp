#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <chrono>
#include <list>

#include "host/core/engine/resources.hpp"
#include "host/core/engine/stages.hpp"
#include "host/core/jobs/cluster.hpp"
#include "host/fronts/cli/command.hpp"
#include "host/fronts/cli/failure.hpp"
#include "host/fronts/cli/flags.hpp"
#include "host/fronts/cli/progress_line.hpp"
#include "host/fronts/present/text_table.hpp"
#include "io/option_names.hpp"
#include "io/text/counted.hpp"

namespace fabtrace::cli {
namespace {

bool speaks_for_the_ranks() { return jobs::placement().rank == 0; }

/// 0 for a file or a pipe, whose readers count on one line for each row.
std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

void print_timings(const Engine& engine, std::chrono::duration<double> elapsed) {
  present::TextTable table({"stage", "seconds"});
  for (const auto& [stage, seconds] : stage_seconds())
    table.add({stage, fmt::format("{:.3f}", seconds)});
  std::cerr << table.str()
            << fmt::format("Stages are summed over the workers. In all: {:.3f} s, with {}.\n",
                           elapsed.count(), io::counted(engine.threads(), "thread"));
}

/// The flags of every command, and the two output streams.
class Terminal {
 public:
  options::List describe() {
    return options::join(
        {options::describe(limits_),
         options::under(
             "Everywhere",
             {{"json", &json_, "Print one JSON document in place of the table"},
              {"timings", &timings_, "Print the seconds that each stage took, to standard error"},
              {"quiet", &quiet_, "No progress, notes or warnings"},
              {"fail_on_alarm", &fail_on_alarm_, "Exit with 3 if there are findings"}})});
  }

  void write(std::string_view text) {
    if (!speaks_for_the_ranks()) return;
    progress_->clear();
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() ||
        std::fflush(stdout) != 0) {
      throw Error("cannot write to standard output: " + std::generic_category().message(errno));
    }
  }

  int run(const Command& command, std::string line) {
    ProgressLine progress(!quiet_ && speaks_for_the_ranks() && isatty(STDERR_FILENO) != 0);
    progress_ = &progress;
    const auto start = std::chrono::steady_clock::now();
    if (timings_) start_timing_stages();
    // Work is cut to fit the memory, and every rank must cut it alike.
    if (limits_.memory == 0) limits_.memory = jobs::least_of_ranks(default_memory());
    limits_.monitor.on_warning = [this](std::string_view message) {
      jobs::relay_warning(message);
      note("warning: " + std::string(message));
    };
    limits_.monitor.on_progress = std::bind_front(&ProgressLine::update, progress_);
    workflows::Session session(limits_, std::move(line), std::bind_front(&Terminal::note, this));
    // A backend that is not there is known before any input is read.
    session.engine();
    if (const int ranks = jobs::launched_as().ranks; ranks > jobs::placement().ranks) {
      session.warn("this command runs on the first of the " + std::to_string(ranks) +
                   " ranks alone; set FABTRACE_MPI=0 to have each rank run it by itself");
    }
    const workflows::Answer answer = command.run(session);
    if (speaks_for_the_ranks()) {
      const TimedStage timed("printing");
      json_ ? answer.json(std::bind_front(&Terminal::write, this)) : write(answer.text());
    }
    if (timings_ && speaks_for_the_ranks())
      print_timings(session.engine(), std::chrono::steady_clock::now() - start);
    return workflows::exit_code(answer.findings, fail_on_alarm_);
  }

 private:
  void note(std::string_view message) {
    if (quiet_ || !speaks_for_the_ranks()) return;
    progress_->clear();
    std::fprintf(stderr, "%s\n", present::printable(std::string(message)).c_str());
  }

  EngineOptions limits_;
  bool json_ = false;
  bool quiet_ = false;
  bool timings_ = false;
  bool fail_on_alarm_ = false;
  ProgressLine* progress_ = nullptr;  ///< While a command runs.
};

std::string help_command(const CLI::App& program) {
  std::string words = "fabtrace";
  for (const CLI::App* app = &program; !app->get_subcommands().empty();) {
    app = app->get_subcommands().front();
    words += " " + app->get_name();
  }
  return words + " --help";
}

}  // namespace

int run_program(int argc, const char* const* argv) {
  io::spell_options_with(spell_flag);
  present::fit_tables_to(terminal_width());
  CLI::App app("Finds faulty wafers, odd chambers and process changes in fab sensor traces.",
               "fabtrace");
  app.set_version_flag("--version", "fabtrace " + version());
  app.footer("Example:\n  fabtrace study traces.csv -o out");
  app.require_subcommand(0, 1);
  std::string line = "fabtrace";
  for (const char* word : std::span(argv, argc).subspan(1)) line += " " + shell_word(word);

  Terminal terminal;
  const std::vector<Command> all = commands(std::bind_front(&Terminal::write, &terminal));
  std::list<Flags> flags;
  std::function<int()> chosen;
  for (const Command& command : all) {
    const std::size_t space = command.name.find(' ');
    CLI::App* parent =
        space == std::string::npos ? &app : app.get_subcommand(command.name.substr(0, space));
    CLI::App* own = parent->add_subcommand(command.name.substr(space + 1), command.summary);
    own->footer("Example:\n  fabtrace " + command.name + " " + command.example);
    own->require_subcommand(command.run ? 0 : 1, command.run ? 0 : 1);
    if (!command.run) continue;
    const Flags& given = flags.emplace_back(
        *own, options::join({command.options, terminal.describe()}), command.everyday);
    own->callback([&] {
      chosen = [&] {
        given.apply();
        return terminal.run(command, line);
      };
    });
  }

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
  if (chosen) return run_guarded(chosen);
  std::cerr << app.help();
  return kBadInput;
}

}  // namespace fabtrace::cli
