#pragma once

#include <string>

// Results as bytes, for other ranks and for checkpoints of the same build; not a lasting format.
// The types that can be used are listed at the end of codec.cpp.
namespace fabtrace::jobs {

template <class T>
std::string encode(const T& value);

template <class T>
T decode(const std::string& bytes);

}  // namespace fabtrace::jobs
