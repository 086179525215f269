#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "host/fronts/python/native/keywords.hpp"
#include "host/fronts/workflows/workflows.hpp"

namespace fabtrace::python {

using workflows::Session;

/// One call from Python: its keywords, its limits, and the way back for warnings and Ctrl-C.
class Call {
 public:
  /// Sets `options`, and reads the keywords that every call takes. `function` is for the record.
  explicit Call(const nb::dict& given = {}, const options::List& options = {},
                const std::string& function = {});

  /// Runs work(session), which must not touch Python objects, with the GIL released.
  template <class Work>
  auto run(const Work& work) {
    std::optional<std::invoke_result_t<Work, Session&>> result;
    perform([&](Session& session) { result.emplace(work(session)); });
    return std::move(*result);
  }

 private:
  void perform(const std::function<void(Session&)>& work);

  struct Link;
  std::shared_ptr<Link> link_;
  nb::object progress_;
  EngineOptions limits_;
  std::string command_;
};

/// A result as the command prints it: with --json, and without.
using Printed = std::pair<std::string, std::string>;

Printed printed(const workflows::Answer& answer);

/// Gives a workflow its keywords, and runs it.
template <class Workflow>
auto answer_of(Workflow& workflow, const nb::dict& given, const std::string& function = {}) {
  return Call(given, workflow.describe(), function).run([&](Session& session) {
    return workflow.run(session);
  });
}

template <class Workflow>
Printed printed_by(Workflow&& workflow, const nb::dict& given, const std::string& function = {}) {
  return printed(answer_of(workflow, given, function));
}

}  // namespace fabtrace::python
