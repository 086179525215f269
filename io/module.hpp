#pragma once

#include <filesystem>
#include <string>

namespace fabtrace::io {

/// A part of fabtrace that needs libraries of its own, and so is loaded only when it is used. It
/// lies beside fabtrace's libraries, and is never unloaded: what it made may live until the end.
class Module {
 public:
  enum class Symbols { local, global };

  /// `name` is cuda, mpi or parquet.
  static bool is_built(const std::string& name);

  explicit Module(const std::string& name, Symbols symbols = Symbols::local);

  /// Null if the module did not load, and `problem` then says why.
  template <class Function>
  Function* function(const char* name) {
    return reinterpret_cast<Function*>(symbol(name));
  }

  /// The library that gives the module this function; empty if there is none.
  std::filesystem::path library_of(const char* function);

  [[nodiscard]] const std::string& problem() const { return problem_; }

 private:
  void* symbol(const char* name);

  void* handle_;
  std::string problem_;
};

}  // namespace fabtrace::io
