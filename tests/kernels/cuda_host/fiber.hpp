#pragma once

#include <boost/context/fiber.hpp>
#include <cstddef>
#include <functional>

namespace fabtrace::cuda_host {

/// A stack of its own that calls `body` again and again, with AddressSanitizer told of each switch.
class Fiber {
 public:
  explicit Fiber(std::function<void(Fiber&)> body);
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;

  /// From outside: runs until the fiber suspends.
  void resume();
  /// From inside.
  void suspend();

 private:
  struct Stack {
    const void* bottom = nullptr;
    std::size_t size = 0;
  };

  Stack own_stack_;
  Stack caller_stack_;
  boost::context::fiber own_;
  boost::context::fiber caller_;
};

}  // namespace fabtrace::cuda_host
