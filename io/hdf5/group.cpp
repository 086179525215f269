#include <algorithm>

#include "io/hdf5/object.hpp"

namespace fabtrace::io {
namespace {

void set_attribute(const H5Object& owner, const std::string& name, hid_t type, const void* value) {
  if (owner.check(H5Aexists(owner.id, name.c_str())) > 0) {
    owner.check(H5Adelete(owner.id, name.c_str()));
  }
  const H5Id scalar(H5Screate(H5S_SCALAR));
  const H5Id attribute =
      owner.own(H5Acreate2(owner.id, name.c_str(), type, scalar, H5P_DEFAULT, H5P_DEFAULT));
  owner.check(H5Awrite(attribute, type, value));
}

void read_scalar(const H5Object& owner, const std::string& name, hid_t type, void* value) {
  const H5Object attribute = owner.open_attribute(name);
  if (!attribute.is_numeric() || attribute.plausible_count(1) != 1) attribute.fail("not a number");
  attribute.read_all(type, value);
}

}  // namespace

bool H5Group::has(const std::string& name) const {
  const H5Lock lock;
  return H5Lexists(object_->id, name.c_str(), links_within_file()) > 0;
}

std::vector<std::string> H5Group::children() const {
  const H5Lock lock;
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  object_->check(H5Literate(object_->id, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect, &names));
  std::sort(names.begin(), names.end());
  return names;
}

bool H5Group::is_group(const std::string& name) const {
  const H5Lock lock;
  return has(name) && H5Iget_type(object_->open(name).id) == H5I_GROUP;
}

bool H5Group::is_numeric(const std::string& name) const {
  const H5Lock lock;
  if (!has(name)) return false;
  const H5Object child = object_->open(name);
  return H5Iget_type(child.id) == H5I_DATASET && child.is_numeric();
}

H5Group H5Group::group(const std::string& name) const {
  const H5Lock lock;
  auto child = std::make_shared<H5Object>(object_->open(name));
  if (H5Iget_type(child->id) != H5I_GROUP) child->fail("not a group");
  return H5Group(child);
}

H5Group H5Group::create_group(const std::string& name) {
  const H5Lock lock;
  const H5Id creation = timeless_creation(H5P_GROUP_CREATE);
  return H5Group(std::make_shared<H5Object>(object_->child(
      name, H5Gcreate2(object_->id, name.c_str(), H5P_DEFAULT, creation, H5P_DEFAULT))));
}

void H5Group::set_text(const std::string& name, const std::string& value) {
  const H5Lock lock;
  const char* pointer = value.c_str();
  set_attribute(*object_, name, variable_string_type(), static_cast<const void*>(&pointer));
}

void H5Group::set_integer(const std::string& name, std::int64_t value) {
  const H5Lock lock;
  set_attribute(*object_, name, H5T_NATIVE_INT64, &value);
}

void H5Group::set_number(const std::string& name, double value) {
  const H5Lock lock;
  set_attribute(*object_, name, H5T_NATIVE_DOUBLE, &value);
}

bool H5Group::has_attribute(const std::string& name) const {
  const H5Lock lock;
  return object_->check(H5Aexists(object_->id, name.c_str())) > 0;
}

std::string H5Group::text(const std::string& name) const {
  const H5Lock lock;
  const H5Object attribute = object_->open_attribute(name);
  const auto values = attribute.read_strings();
  if (values.size() != 1) attribute.fail("not one string");
  return values.front();
}

std::optional<std::vector<std::string>> H5Group::texts(const std::string& name,
                                                       const std::string& child) const {
  const H5Lock lock;
  const H5Object owner = object_->open(child);
  if (owner.check(H5Aexists(owner.id, name.c_str())) == 0) return std::nullopt;
  const H5Object attribute = owner.open_attribute(name);
  if (H5Tget_class(attribute.type()) != H5T_STRING) return std::nullopt;
  return attribute.read_strings();
}

std::int64_t H5Group::integer(const std::string& name) const {
  const H5Lock lock;
  std::int64_t value = 0;
  read_scalar(*object_, name, H5T_NATIVE_INT64, &value);
  return value;
}

double H5Group::number(const std::string& name) const {
  const H5Lock lock;
  double value = 0;
  read_scalar(*object_, name, H5T_NATIVE_DOUBLE, &value);
  return value;
}

void H5Group::fail(const std::string& problem) const { object_->fail(problem); }

}  // namespace fabtrace::io
