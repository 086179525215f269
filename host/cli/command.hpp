#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace CLI {
class App;
class Option;
}  // namespace CLI

// A thin front for CLI11, whose header takes too long to compile once for every command.
namespace fabtrace::cli {

class Session;
struct Invocation;

class Option {
 public:
  explicit Option(CLI::Option* option) : option_(option) {}
  Option required();
  /// The placeholder shown in the help, such as "FILE".
  Option placeholder(const std::string& name);
  /// Lets a list be given as "A,B".
  Option comma_separated();

 private:
  CLI::Option* option_;
};

/// A command being declared. Option targets must live until it has run: hold them in a shared_ptr
/// that the action captures.
class Command {
 public:
  Command(CLI::App* app, Invocation* invocation, std::string section = "Options")
      : app_(app), invocation_(invocation), section_(std::move(section)) {}

  Command subcommand(const std::string& name, const std::string& summary,
                     const std::string& example);
  /// A subcommand that another file declared with a lower Registration order.
  Command existing(const std::string& name);
  /// The same command, with further options listed under another heading in the help.
  [[nodiscard]] Command section(const std::string& heading) const;

  /// T is std::string, int, std::size_t, double, an optional of the last three, or a vector of
  /// strings, ints or doubles. Names without a dash are positional.
  template <class T>
  Option option(const std::string& names, T& target, const std::string& help);
  /// Stores `value` when the flag is given.
  void flag(const std::string& names, bool& target, const std::string& help, bool value = true);
  void flag(const std::string& names, std::function<void()> on_given, const std::string& help);

  template <class T>
  Option choice(const std::string& names, T& target, std::vector<std::pair<std::string, T>> choices,
                const std::string& help) {
    std::vector<std::string> words;
    std::string current;
    for (const auto& [word, value] : choices) {
      words.push_back(word);
      if (value == target && current.empty()) current = word;
    }
    const auto choose = [&target, choices](std::size_t index) { target = choices[index].second; };
    return word_option(names, words, current, choose, help);
  }

  /// Adds the flags that every command takes, and what to do once the line is parsed.
  void action(std::function<void(Session&)> run);

 private:
  Option word_option(const std::string& names, const std::vector<std::string>& words,
                     const std::string& current, std::function<void(std::size_t)> choose,
                     const std::string& help);

  CLI::App* app_;
  Invocation* invocation_;
  std::string section_;
};

/// A static instance in a command's file adds it to the program. Lower orders are listed first.
struct Registration {
  Registration(int order, void (*declare)(Command& program)) noexcept;
};

/// Parses the line, runs the command, and returns the exit code.
int run_program(int argc, const char* const* argv);

}  // namespace fabtrace::cli
