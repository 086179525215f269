#include "host/core/jobs/dispatcher.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

namespace fabtrace::jobs {

Dispatcher::Dispatcher(std::vector<std::size_t> order, const std::string& identity,
                       Transport* transport, std::size_t inbox_bytes)
    : order_(std::move(order)),
      transport_(transport),
      ranks_(transport != nullptr ? transport->placement().ranks : 1),
      inbox_limit_(inbox_bytes),
      handed_out_(std::min(ranks_, order_.size())) {
  for (std::size_t rank = 1; rank < ranks_; ++rank) {
    const bool has_job = rank < order_.size();
    assign(static_cast<int>(rank), has_job ? std::optional(order_[rank]) : std::nullopt, identity);
    working_ranks_ += has_job ? 1 : 0;
  }
  if (working_ranks_ == 0) return;
  serving_ = true;
  server_ = std::jthread([this](const std::stop_token& stop) {
    std::exception_ptr failure;
    try {
      serve(stop);
    } catch (...) {
      failure = std::current_exception();
    }
    const std::lock_guard lock(mutex_);
    failure_ = failure;
    serving_ = false;
    changed_.notify_all();
  });
}

std::optional<std::size_t> Dispatcher::first_job() const {
  return order_.empty() ? std::nullopt : std::optional(order_.front());
}

std::optional<std::size_t> Dispatcher::claim(bool ahead) {
  const std::lock_guard lock(mutex_);
  if (order_.size() - handed_out_ < (ahead ? ranks_ : 1)) return std::nullopt;
  return order_[handed_out_++];
}

std::optional<Message> Dispatcher::take(bool wait) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !wait || !serving_ || !inbox_.empty(); });
  if (failure_) std::rethrow_exception(failure_);
  if (inbox_.empty()) return std::nullopt;
  Message message = std::move(inbox_.front());
  inbox_.pop_front();
  inbox_bytes_ -= message.bytes.size();
  return message;
}

void Dispatcher::serve(const std::stop_token& stop) {
  using Kind = Message::Kind;
  while (working_ranks_ > 0 && !stop.stop_requested()) {
    std::optional<Message> message = inbox_is_full() ? std::nullopt : transport_->poll();
    if (!message) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    } else if (message->kind == Kind::claim || message->kind == Kind::claim_ahead) {
      const auto job = claim(message->kind == Kind::claim_ahead);
      assign(message->peer, job);
      if (!job && message->kind == Kind::claim) --working_ranks_;
    } else {
      const std::lock_guard lock(mutex_);
      inbox_bytes_ += message->bytes.size();
      inbox_.push_back(std::move(*message));
      changed_.notify_all();
    }
  }
}

void Dispatcher::assign(int rank, std::optional<std::size_t> job, const std::string& identity) {
  const auto kind = job ? Message::Kind::job : Message::Kind::no_job;
  transport_->send({kind, job.value_or(0), identity, rank});
}

bool Dispatcher::inbox_is_full() {
  const std::lock_guard lock(mutex_);
  return inbox_bytes_ > inbox_limit_;
}

}  // namespace fabtrace::jobs
