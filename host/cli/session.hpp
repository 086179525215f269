#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fabtrace/engine.hpp"
#include "host/cli/progress_line.hpp"
#include "io/json.hpp"

namespace fabtrace::cli {

struct SessionOptions {
  EngineOptions engine;
  std::optional<int> device;
  std::string memory;
  bool json = false;
  bool quiet = false;
  bool fail_on_alarm = false;
  std::vector<std::string> arguments;
};

/// One run of one command: its engine, its two output streams and its exit code.
class Session {
 public:
  explicit Session(SessionOptions options);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  const Engine& engine() const { return *engine_; }
  [[nodiscard]] bool json() const { return options_.json; }
  [[nodiscard]] std::optional<int> device() const { return options_.device; }
  /// The call as it could be typed again.
  [[nodiscard]] std::string command_line() const;

  /// Prints the result on stdout, as JSON with --json and else as text.
  void print(const std::function<io::Json()>& as_json, const std::function<std::string()>& as_text);
  /// Writes to stdout at once; throws if that fails.
  void write(std::string_view text);
  /// A line on stderr, unless --quiet.
  void note(std::string_view message);
  void warn(std::string_view message);
  /// The first of those given so far, for a report.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// Makes --fail-on-alarm exit with 3.
  void set_findings(bool any) { findings_ = any; }
  [[nodiscard]] int exit_code() const;

 private:
  SessionOptions options_;
  ProgressLine progress_;
  std::optional<Engine> engine_;
  std::mutex warnings_mutex_;
  std::vector<std::string> warnings_;
  bool findings_ = false;
};

}  // namespace fabtrace::cli
