#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "fabtrace/engine.hpp"
#include "host/python/native/keywords.hpp"
#include "io/json.hpp"

namespace fabtrace::python {

/// One call from Python: its keywords, its limits, and the way back for warnings and Ctrl-C.
class Call : public Keywords {
 public:
  /// Reads the keywords that every call takes.
  explicit Call(nb::dict given);

  [[nodiscard]] const EngineOptions& limits() const { return limits_; }
  /// A new one each time, so that calls from several threads share nothing.
  [[nodiscard]] Engine engine() const { return Engine(limits_); }

  /// Runs `work`, which must not touch Python objects, with the GIL released.
  template <class Work>
  auto run(const Work& work) {
    std::optional<decltype(work())> result;
    perform([&] { result.emplace(work()); });
    return std::move(*result);
  }
  void perform(const std::function<void()>& work);

 private:
  struct Link;
  std::shared_ptr<Link> link_;
  nb::object progress_;
  EngineOptions limits_;
};

/// A result as the command prints it: with --json, and without.
using Printed = std::pair<std::string, std::string>;

inline Printed printed(const io::Json& json, std::string text) {
  return {json.dump(), std::move(text)};
}

}  // namespace fabtrace::python
