#include "host/cli/session.hpp"

#include <unistd.h>

#include <cctype>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <system_error>
#include <utility>

#include "host/cli/exit_code.hpp"
#include "host/engine/resources.hpp"
#include "host/jobs/cluster.hpp"
#include "host/present/text_table.hpp"

namespace fabtrace::cli {
namespace {

std::size_t parse_size(const std::string& text) {
  double amount = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), amount);
  std::string unit(end, text.data() + text.size());
  for (char& letter : unit) letter = static_cast<char>(std::toupper(letter));
  if (unit.ends_with('B')) unit.pop_back();
  if (unit.size() == 2 && unit.ends_with('I')) unit.pop_back();
  const std::size_t power = unit.empty() ? 0 : std::string_view(" KMGT").find(unit);
  const double bytes = amount * std::pow(1024.0, static_cast<double>(power));
  if (error != std::errc() || unit.size() > 1 || !(bytes >= 1024 && bytes < 1e18)) {
    throw InputError("--memory " + text + " is not a size; write it like 512M or 4G");
  }
  return static_cast<std::size_t>(bytes);
}

bool speaks_for_the_ranks() { return jobs::placement().rank == 0; }

std::string shell_word(const std::string& word) {
  const auto plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("-_./=,:+").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  std::string quoted = "'";
  bool needs_quotes = word.empty();
  for (const char letter : word) {
    needs_quotes = needs_quotes || !plain(letter);
    quoted += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  }
  return needs_quotes ? quoted + "'" : word;
}

}  // namespace

Session::Session(SessionOptions options)
    : options_(std::move(options)),
      progress_(!options_.quiet && speaks_for_the_ranks() && isatty(STDERR_FILENO) != 0) {
  EngineOptions engine = options_.engine;
  // Work is cut to fit the memory, and every rank must cut it alike.
  engine.memory = options_.memory.empty() ? jobs::least_of_ranks(default_memory())
                                          : parse_size(options_.memory);
  if (options_.device) {
    if (*options_.device < 0) throw InputError("--device counts from 0; see fabtrace doctor");
    engine.device = *options_.device;
  }
  engine.monitor.on_warning = [this](std::string_view message) { warn(message); };
  engine.monitor.on_progress = [this](std::string_view task, std::int64_t done,
                                      std::int64_t total) { progress_.update(task, done, total); };
  engine_.emplace(std::move(engine));
  if (const int ranks = jobs::launched_as().ranks; ranks > jobs::placement().ranks) {
    warn("this command runs on the first of the " + std::to_string(ranks) +
         " ranks alone; set FABTRACE_MPI=0 to have each rank run it by itself");
  }
}

std::string Session::command_line() const {
  std::string line = "fabtrace";
  for (const auto& argument : options_.arguments) line += " " + shell_word(argument);
  return line;
}

void Session::print(const std::function<io::Json()>& as_json,
                    const std::function<std::string()>& as_text) {
  if (speaks_for_the_ranks()) write(options_.json ? as_json().dump(1) + "\n" : as_text());
}

void Session::write(std::string_view text) {
  if (!speaks_for_the_ranks()) return;
  progress_.clear();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw Error("cannot write to standard output: " + std::generic_category().message(errno));
  }
}

void Session::note(std::string_view message) {
  if (options_.quiet || !speaks_for_the_ranks()) return;
  progress_.clear();
  std::fprintf(stderr, "%s\n", present::printable(std::string(message)).c_str());
}

void Session::warn(std::string_view message) {
  constexpr std::size_t kMostKept = 100;
  jobs::relay_warning(message);
  const std::lock_guard lock(warnings_mutex_);
  if (warnings_.size() < kMostKept) warnings_.emplace_back(message);
  note("warning: " + std::string(message));
}

int Session::exit_code() const { return findings_ && options_.fail_on_alarm ? kFindings : kDone; }

}  // namespace fabtrace::cli
