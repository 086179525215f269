#pragma once

#include <stdexcept>

namespace fabtrace {

/// Base of everything that fabtrace throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The caller's mistake: a bad file, option or call. The message names the place and the remedy.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The backend ran out of memory.
class OutOfMemory : public Error {
 public:
  using Error::Error;
};

/// `Monitor::cancelled` asked for the work to stop.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

}  // namespace fabtrace
