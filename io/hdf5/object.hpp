#pragma once

#include <hdf5.h>

#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "io/hdf5/hdf5.hpp"

namespace fabtrace::io {

/// Held around every use of the library, which is rarely built to be thread-safe.
class H5Lock {
 public:
  H5Lock();

 private:
  std::lock_guard<std::recursive_mutex> guard_;
};

/// Owns an identifier of any kind.
class H5Id {
 public:
  explicit H5Id(hid_t id = H5I_INVALID_HID) : id_(id) {}
  H5Id(H5Id&& other) noexcept : id_(other.release()) {}
  H5Id& operator=(H5Id other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~H5Id();

  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_;
};

struct H5OpenFile {
  H5Id id;
  std::string path;
  std::uint64_t bytes = 0;
  bool writing = false;
};

/// An open group, array or attribute, and how to name it in a message.
struct H5Object {
  std::shared_ptr<H5OpenFile> file;
  H5Id id;
  std::string place;

  [[noreturn]] void fail(const std::string& problem) const;
  /// Throws what the library's last call reported.
  [[noreturn]] void fail_in_library() const;

  template <class Status>
  Status check(Status status) const {
    if (status < 0) fail_in_library();
    return status;
  }
  [[nodiscard]] H5Id own(hid_t made) const { return H5Id(check(made)); }

  [[nodiscard]] H5Object child(const std::string& name, hid_t child_id) const;
  /// A group or an array, provided that all of it lies within this file.
  [[nodiscard]] H5Object open(const std::string& name) const;
  [[nodiscard]] H5Object open_array(const std::string& name) const;
  [[nodiscard]] H5Object open_attribute(const std::string& name) const;
  void refuse_outside_storage() const;

  // For arrays and attributes.
  [[nodiscard]] Shape shape() const;
  [[nodiscard]] H5Id type() const;
  [[nodiscard]] bool is_numeric() const;
  /// The number of elements, refused if the file is far too small to hold them.
  [[nodiscard]] std::size_t plausible_count(std::size_t element_bytes) const;
  void read_all(hid_t memory_type, void* values) const;
  [[nodiscard]] std::vector<std::string> read_strings() const;
};

/// The reason that the library gives for its last failure.
std::string last_hdf5_error();
/// Link access properties that refuse external links.
H5Id links_within_file();
/// Creation properties of the given class that record no time, so equal contents give equal bytes.
H5Id timeless_creation(hid_t property_class);
H5Id make_space(const Shape& shape);
H5Id variable_string_type();

}  // namespace fabtrace::io
