#include "io/hdf5/object.hpp"

#include <fmt/core.h>

#include <charconv>

#include "fabtrace/error.hpp"

namespace fabtrace::io {
namespace {

// Deflate shrinks data a thousand times at most; unwritten chunks take no room at all.
constexpr double kMostCompression = 1100;
constexpr double kAlwaysPlausibleBytes = 16 << 20;

std::recursive_mutex& library_mutex() {
  static auto* const mutex = [] {
    // After a write has failed, the library's own clean-up at exit crashes.
    H5dont_atexit();
    return new std::recursive_mutex;
  }();
  return *mutex;
}

}  // namespace

H5Lock::H5Lock() : guard_(library_mutex()) {
  // Thread-safe builds keep this setting for each thread.
  thread_local const herr_t silenced = H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  static_cast<void>(silenced);
}

H5Id::~H5Id() {
  if (id_ < 0) return;
  const H5Lock lock;
  // Closing a file being written closes everything in it.
  if (H5Iis_valid(id_) > 0) H5Idec_ref(id_);
}

std::string last_hdf5_error() {
  std::string reason;
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* kept) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(kept) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  return reason;
}

H5Id links_within_file() {
  H5Id access(H5Pcreate(H5P_LINK_ACCESS));
  const auto refuse = [](const char*, const char*, const char*, const char*, unsigned*, hid_t,
                         void*) -> herr_t { return -1; };
  H5Pset_elink_cb(access, refuse, nullptr);
  return access;
}

H5Id timeless_creation(hid_t property_class) {
  H5Id creation(H5Pcreate(property_class));
  H5Pset_obj_track_times(creation, false);
  return creation;
}

H5Id make_space(const Shape& shape) {
  const std::vector<hsize_t> extent(shape.begin(), shape.end());
  return H5Id(H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr));
}

H5Id variable_string_type() {
  H5Id type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

void H5Object::fail(const std::string& problem) const {
  const std::string message = fmt::format("{}, {}: {}", file->path, place, problem);
  if (file->writing) throw Error("cannot write " + message);
  throw InputError(message + "; make the file again from its source");
}

void H5Object::fail_in_library() const {
  const std::string reason = last_hdf5_error();
  constexpr std::string_view kErrno = "errno = ";
  if (const std::size_t at = reason.find(kErrno); file->writing && at != std::string::npos) {
    int number = 0;
    std::from_chars(reason.data() + at + kErrno.size(), reason.data() + reason.size(), number);
    fail_to_write(file->path, number);
  }
  fail(file->writing ? reason : "damaged or unreadable (" + reason + ")");
}

H5Object H5Object::child(const std::string& name, hid_t child_id) const {
  H5Object object{file, H5Id(child_id), name.starts_with('/') ? "" : place};
  if (!object.place.ends_with('/') && !name.starts_with('/')) object.place += '/';
  object.place += name;
  object.check(child_id);
  return object;
}

H5Object H5Object::open(const std::string& name) const {
  const H5Id access = links_within_file();
  if (name != "." && name != "/") {
    if (H5Lexists(id, name.c_str(), access) == 0) fail(name + " is missing");
    H5L_info_t link{};
    if (H5Lget_info(id, name.c_str(), &link, access) >= 0 && link.type == H5L_TYPE_EXTERNAL) {
      throw InputError(fmt::format(
          "{}: {} is an external link, which is never followed; copy the data into the file",
          file->path, name));
    }
  }
  H5Object object = child(name, H5Oopen(id, name.c_str(), access));
  object.refuse_outside_storage();
  return object;
}

void H5Object::refuse_outside_storage() const {
  if (H5Iget_type(id) != H5I_DATASET) return;
  const H5Id creation = own(H5Dget_create_plist(id));
  if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) != 0) {
    throw InputError(fmt::format(
        "{}: {} is kept in other files (external or virtual storage), which are never opened; "
        "copy the data into the file",
        file->path, place));
  }
}

H5Object H5Object::open_array(const std::string& name) const {
  H5Object object = open(name);
  if (H5Iget_type(object.id) != H5I_DATASET) object.fail("not an array");
  return object;
}

H5Object H5Object::open_attribute(const std::string& name) const {
  if (check(H5Aexists(id, name.c_str())) == 0) fail("the attribute " + name + " is missing");
  return {file, own(H5Aopen(id, name.c_str(), H5P_DEFAULT)), place + " attribute " + name};
}

Shape H5Object::shape() const {
  const H5Id space = own(H5Iget_type(id) == H5I_ATTR ? H5Aget_space(id) : H5Dget_space(id));
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> extent(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extent.data(), nullptr));
  return {extent.begin(), extent.end()};
}

H5Id H5Object::type() const {
  return own(H5Iget_type(id) == H5I_ATTR ? H5Aget_type(id) : H5Dget_type(id));
}

bool H5Object::is_numeric() const {
  const H5T_class_t kind = H5Tget_class(type());
  return kind == H5T_INTEGER || kind == H5T_FLOAT;
}

std::size_t H5Object::plausible_count(std::size_t element_bytes) const {
  double count = 1;
  double without_empty_axes = 1;
  for (const std::size_t length : shape()) {
    count *= static_cast<double>(length);
    without_empty_axes *= static_cast<double>(std::max<std::size_t>(length, 1));
  }
  const double bytes = without_empty_axes * static_cast<double>(element_bytes);
  if (!file->writing &&
      bytes > kAlwaysPlausibleBytes + kMostCompression * static_cast<double>(file->bytes)) {
    fail(fmt::format("declares {} of data in a file of {}, which is past the limit",
                     format_bytes(bytes), format_bytes(static_cast<double>(file->bytes))));
  }
  return static_cast<std::size_t>(count);
}

void H5Object::read_all(hid_t memory_type, void* values) const {
  check(H5Iget_type(id) == H5I_ATTR
            ? H5Aread(id, memory_type, values)
            : H5Dread(id, memory_type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

}  // namespace fabtrace::io
