#include "tests/kernels/cuda_host/fiber.hpp"

#include <sanitizer/common_interface_defs.h>

#include <boost/context/protected_fixedsize_stack.hpp>
#include <utility>

namespace fabtrace::cuda_host {

Fiber::Fiber(std::function<void(Fiber&)> body) {
  namespace context = boost::context;
  context::protected_fixedsize_stack stacks(std::size_t{128} * 1024);
  const context::stack_context stack = stacks.allocate();
  own_stack_ = {static_cast<char*>(stack.sp) - stack.size, stack.size};
  own_ = context::fiber(
      std::allocator_arg, context::preallocated(stack.sp, stack.size, stack), stacks,
      [this, body = std::move(body)](context::fiber&& caller) -> context::fiber {
        __sanitizer_finish_switch_fiber(nullptr, &caller_stack_.bottom, &caller_stack_.size);
        caller_ = std::move(caller);
        while (true) body(*this);
      });
}

void Fiber::resume() {
  void* saved = nullptr;
  __sanitizer_start_switch_fiber(&saved, own_stack_.bottom, own_stack_.size);
  own_ = std::move(own_).resume();
  __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
}

void Fiber::suspend() {
  void* saved = nullptr;
  __sanitizer_start_switch_fiber(&saved, caller_stack_.bottom, caller_stack_.size);
  caller_ = std::move(caller_).resume();
  __sanitizer_finish_switch_fiber(saved, &caller_stack_.bottom, &caller_stack_.size);
}

}  // namespace fabtrace::cuda_host
