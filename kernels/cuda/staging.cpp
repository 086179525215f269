#include "kernels/cuda/staging.hpp"

#include <algorithm>
#include <cstring>

namespace fabtrace::kernels::cuda {

Staging::Staging(cudaStream_t compute, std::size_t slot_bytes)
    : compute_(compute), slot_bytes_(slot_bytes), transfer_(make_stream()) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, kSlots * slot_bytes), "pin host memory");
  pinned_.reset(memory);
  check(cudaMalloc(&memory, kSlots * slot_bytes), "allocate staging memory");
  landing_.reset(memory);

  const auto make_event = [] {
    cudaEvent_t event = nullptr;
    check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "create an event");
    return Event(event);
  };
  for (std::size_t slot = 0; slot < kSlots; ++slot) {
    slots_[slot].pinned = static_cast<std::byte*>(pinned_.get()) + slot * slot_bytes;
    slots_[slot].landing = static_cast<std::byte*>(landing_.get()) + slot * slot_bytes;
    slots_[slot].landed = make_event();
    slots_[slot].done = make_event();
  }
}

void Staging::upload(std::byte* target, const std::byte* source, std::size_t bytes) {
  constexpr const char* kAction = "copy to the device";
  for (std::size_t first = 0; first < bytes; first += slot_bytes_) {
    const std::size_t size = std::min(slot_bytes_, bytes - first);
    const Slot& slot = slots_[next_slot_++ % kSlots];
    check(cudaEventSynchronize(slot.done.get()), "finish its queued work");
    std::memcpy(slot.pinned, source + first, size);
    check(cudaMemcpyAsync(slot.landing, slot.pinned, size, cudaMemcpyHostToDevice, transfer_.get()),
          kAction);
    check(cudaEventRecord(slot.landed.get(), transfer_.get()), kAction);
    check(cudaStreamWaitEvent(compute_, slot.landed.get(), 0), kAction);
    check(cudaMemcpyAsync(target + first, slot.landing, size, cudaMemcpyDeviceToDevice, compute_),
          kAction);
    check(cudaEventRecord(slot.done.get(), compute_), kAction);
  }
}

// The device fills slots ahead while the host empties the oldest. Earlier uploads need no waiting
// for: the compute stream has already been told to.
void Staging::download(std::byte* target, const std::byte* source, std::size_t bytes) {
  constexpr const char* kAction = "copy from the device";
  const auto slot_at = [&](std::size_t first) -> const Slot& {
    return slots_[first / slot_bytes_ % kSlots];
  };
  std::size_t requested = 0;
  for (std::size_t first = 0; first < bytes; first += slot_bytes_) {
    for (; requested < std::min(bytes, first + kSlots * slot_bytes_); requested += slot_bytes_) {
      check(cudaMemcpyAsync(slot_at(requested).pinned, source + requested,
                            std::min(slot_bytes_, bytes - requested), cudaMemcpyDeviceToHost,
                            compute_),
            kAction);
      check(cudaEventRecord(slot_at(requested).done.get(), compute_), kAction);
    }
    check(cudaEventSynchronize(slot_at(first).done.get()), "finish its queued work");
    std::memcpy(target + first, slot_at(first).pinned, std::min(slot_bytes_, bytes - first));
  }
}

}  // namespace fabtrace::kernels::cuda
