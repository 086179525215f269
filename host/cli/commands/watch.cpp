#include "fabtrace/watch.hpp"

#include <fmt/core.h>

#include <chrono>
#include <csignal>

#include "host/cli/command.hpp"
#include "host/cli/data_arguments.hpp"
#include "host/cli/session.hpp"
#include "host/cli/watch_arguments.hpp"
#include "host/online/stream_input.hpp"
#include "host/present/watch.hpp"
#include "io/output_file.hpp"
#include "io/text/names.hpp"

namespace fabtrace::cli {
namespace {

struct WatchCall {
  std::string path;
  online::StreamSettings input;
  WatchArguments arguments;
  std::vector<std::string> where;
  std::string state;
  double save_seconds = 60;
};

volatile std::sig_atomic_t stop_asked = 0;

/// A watch has no natural end, so being told to stop is a clean one. A second signal kills it.
void stop_cleanly_on_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_asked = 1; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

class WatchLoop {
 public:
  WatchLoop(const WatchCall& call, Session& session)
      : call_(call),
        session_(session),
        input_(settings()),
        watcher_(call.arguments.columns(input_.names()), call.arguments.options) {}

  void run() {
    session_.note("watching " + io::list_names(input_.names()));
    resume();
    // At once, so that a place that can't be written is known before any input is used up.
    save();
    running_ = true;
    constexpr std::int64_t kRowsBetweenClockChecks = 4096;
    while (stop_asked == 0 && input_.next()) {
      take_row();
      if (watcher_.rows() % kRowsBetweenClockChecks == 0) save_if_due();
    }
    save();
    for (std::size_t column = 0; column < watcher_.columns().size(); ++column) {
      session_.note(present::watch_summary_line(watcher_, column));
    }
    if (input_.bad_lines() > 0) session_.warn(fmt::format("bad lines: {}", input_.bad_lines()));
  }

 private:
  using Clock = std::chrono::steady_clock;

  online::StreamSettings settings() {
    online::StreamSettings settings = call_.input;
    settings.path = call_.path;
    for (const std::string& text : call_.where) settings.where.push_back(RunFilter::parse(text));
    settings.monitor = session_.engine().monitor();
    // The reader asks this while it waits for input, which is also the time to save.
    settings.monitor.cancelled = [this] {
      if (running_) save_if_due();
      return stop_asked != 0;
    };
    return settings;
  }

  void resume() {
    if (call_.state.empty() || !std::filesystem::exists(call_.state)) return;
    const std::int64_t seen = input_.catch_up(watcher_.restore(call_.state));
    session_.note(fmt::format("resuming at index {}; {}", watcher_.rows(),
                              seen > 0 ? fmt::format("the file's first {} rows were seen", seen)
                                       : "every row of the input is taken as new"));
  }

  void take_row() {
    for (std::size_t row = input_.empty_rows_before(); row > 0; --row) watcher_.skip();
    if (!input_.readable()) {
      watcher_.skip();
      return;
    }
    for (const WatchEvent& event : watcher_.push(input_.values())) {
      if (std::holds_alternative<StreamChange>(event.what)) session_.set_findings(true);
      const present::EventClock clock{input_.time(), input_.seconds_per_row()};
      session_.write(present::watch_event_json(watcher_, event, clock).dump() + "\n");
    }
  }

  void save() {
    if (call_.state.empty()) return;
    watcher_.save(call_.state, input_.bookmark());
    saved_at_ = Clock::now();
    saved_rows_ = watcher_.rows();
  }

  void save_if_due() {
    const std::chrono::duration<double> since = Clock::now() - saved_at_;
    if (watcher_.rows() > saved_rows_ && since.count() >= call_.save_seconds) save();
  }

  const WatchCall& call_;
  Session& session_;
  bool running_ = false;
  online::StreamInput input_;
  Watcher watcher_;
  Clock::time_point saved_at_;
  std::int64_t saved_rows_ = 0;
};

void run_watch(const WatchCall& call, Session& session) {
  if (!(call.save_seconds >= 0)) throw InputError("--save-every must be 0 or more seconds");
  if (!call.state.empty()) io::refuse_overwriting(call.state, std::span(&call.path, 1));
  // Without columns this only checks the options, which should not wait for input.
  const Watcher checked({}, call.arguments.options);
  stop_cleanly_on_signals();
  WatchLoop(call, session).run();
}

void declare_watch(Command& program) {
  Command command = program.subcommand(
      "watch", "Follow live measurements; write changes and forecasts as JSON lines",
      "fabtrace watch gauge.csv --follow --lsl 9.7 --usl 10.3 --state gauge.h5");
  const auto call = std::make_shared<WatchCall>();
  command.option("FILE", call->path, "A table of one row per measurement, or - for standard input")
      .required();
  command.flag("-f,--follow", call->input.follow, "At the end of the file, wait for more");
  command
      .option("--columns,--sensors", call->input.columns,
              "Watch only these; else every numeric one")
      .comma_separated()
      .placeholder("A,B");
  command.option("--ignore", call->input.ignore, "Leave these out")
      .comma_separated()
      .placeholder("A,B");
  command.option("--where", call->where, "Watch only these rows, such as one chamber's")
      .placeholder("COL=V1,V2");
  command.option("--time", call->input.time, "The column that dates each row").placeholder("COL");
  command.option("--state", call->state, "Resume from this file if it exists, and save to it")
      .placeholder("FILE.h5");
  command.option("--save-every", call->save_seconds, "Seconds between saves of the state");
  call->arguments.declare(command);
  add_text_options(command, call->input.text);
  command.action([call](Session& session) { run_watch(*call, session); });
}

const Registration kWatch(120, declare_watch);

}  // namespace
}  // namespace fabtrace::cli
