#pragma once

#include <cereal/archives/binary.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>
#include <string>
#include <type_traits>

#include "fabtrace/matrix.hpp"
#include "host/core/members.hpp"

namespace cereal {

template <class Struct>
requires std::is_aggregate_v<Struct> && std::is_class_v<Struct>
void serialize(BinaryOutputArchive& archive, Struct& object) {
  fabtrace::visit_members(object, archive);
}

template <class Struct>
requires std::is_aggregate_v<Struct> && std::is_class_v<Struct>
void serialize(BinaryInputArchive& archive, Struct& object) {
  fabtrace::visit_members(object, archive);
}

template <class Archive>
void serialize(Archive& archive, fabtrace::Matrix& matrix) {
  archive(matrix.rows, matrix.columns, matrix.values);
}

}  // namespace cereal

// Plain structs as bytes, for other ranks and for checkpoints of the same build; not a lasting
// format.
namespace fabtrace::jobs {

template <class T>
std::string encode(const T& value) {
  std::ostringstream bytes;
  cereal::BinaryOutputArchive archive(bytes);
  archive(value);
  return std::move(bytes).str();
}

template <class T>
T decode(const std::string& bytes) {
  std::istringstream stream(bytes);
  cereal::BinaryInputArchive archive(stream);
  T value;
  archive(value);
  return value;
}

}  // namespace fabtrace::jobs
