#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fabtrace/engine.hpp"
#include "fabtrace/runs.hpp"
#include "io/json.hpp"

// A workflow is all that one command does. The program and Python only fill in its request, and
// show its answer.
namespace fabtrace::workflows {

using Sink = std::function<void(std::string_view)>;

/// One call of one workflow.
class Session {
 public:
  /// `command` is the call as it could be typed again. `note` gets remarks that are no warnings.
  Session(
      EngineOptions limits, std::string command, Sink note = [](std::string_view) {});

  /// Opens the backend when first asked for.
  const Engine& engine();
  [[nodiscard]] const EngineOptions& limits() const { return limits_; }
  [[nodiscard]] const std::string& command() const { return command_; }

  void note(std::string_view message) const { note_(message); }
  void warn(std::string_view message) const { limits_.monitor.warn(message); }
  /// Repairs are warned of; guesses and what every log has are only noted.
  void tell(std::span<const DataNote> notes) const;
  /// The first of those given so far, for a report.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

 private:
  struct Warnings;
  std::shared_ptr<Warnings> warnings_;  ///< Shared with the monitor, which a result may keep.
  EngineOptions limits_;
  std::string command_;
  Sink note_;
  std::optional<Engine> engine_;
};

/// What a command prints. Both forms are empty if it has nothing to say.
struct Answer {
  std::function<void(const Sink&)> json = [](const Sink&) {};
  std::function<std::string()> text = [] { return std::string(); };
  bool findings = false;
};

template <class Result>
struct Answered : Answer {
  std::shared_ptr<Result> result;
};

/// `as_json` and `as_text` are given the result if they are wanted.
template <class Result, class AsJson, class AsText>
Answered<Result> answer(Result found, AsJson as_json, AsText as_text, bool findings = false) {
  const auto result = std::make_shared<Result>(std::move(found));
  return {{[=](const Sink& sink) { sink(as_json(*result).dump(1) + "\n"); },
           [=] { return as_text(*result); }, findings},
          result};
}

}  // namespace fabtrace::workflows
