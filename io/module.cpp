#include "io/module.hpp"

#include <dlfcn.h>

#include <system_error>

namespace fabtrace::io {
namespace {

std::filesystem::path library_at(const void* address) {
  Dl_info library{};
  return address != nullptr && dladdr(address, &library) != 0 ? library.dli_fname : "";
}

std::filesystem::path module_path(const std::string& name) {
  static const char kInThisLibrary = 0;
  return library_at(&kInThisLibrary).replace_filename("libfabtrace_" + name + ".so");
}

std::string loader_error() {
  const char* const cause = dlerror();
  return cause != nullptr ? cause : "";
}

}  // namespace

bool Module::is_built(const std::string& name) {
  std::error_code error;
  return std::filesystem::exists(module_path(name), error);
}

Module::Module(const std::string& name, Symbols symbols)
    : handle_(dlopen(module_path(name).c_str(),
                     RTLD_NOW | (symbols == Symbols::global ? RTLD_GLOBAL : RTLD_LOCAL))) {
  if (handle_ == nullptr) problem_ = loader_error();
}

std::filesystem::path Module::library_of(const char* function) {
  return library_at(symbol(function)).lexically_normal();
}

void* Module::symbol(const char* name) {
  if (handle_ == nullptr) return nullptr;
  void* const address = dlsym(handle_, name);
  if (address == nullptr) problem_ = loader_error();
  return address;
}

}  // namespace fabtrace::io
