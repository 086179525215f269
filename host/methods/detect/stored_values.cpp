#include "host/methods/detect/stored_values.hpp"

#include <algorithm>
#include <cmath>

namespace fabtrace::detect {

std::vector<double> read_finite(const io::H5Group& group, const std::string& name,
                                const io::Shape& shape) {
  auto values = group.read<double>(name, shape);
  if (!std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) {
    group.fail(name + " holds a value that is not finite");
  }
  return values;
}

double read_positive(const io::H5Group& group, const std::string& name) {
  const double value = group.number(name);
  if (!std::isfinite(value) || value <= 0) group.fail(name + " is not a positive number");
  return value;
}

int read_count(const io::H5Group& group, const std::string& name, std::size_t most) {
  const std::int64_t value = group.integer(name);
  if (value < 1 || std::cmp_greater(value, most)) group.fail(name + " is out of range");
  return static_cast<int>(value);
}

Matrix read_matrix(const io::H5Group& group, const std::string& name, std::size_t rows,
                   std::size_t columns) {
  Matrix matrix;
  matrix.values = read_finite(group, name, {rows, columns});
  matrix.rows = rows;
  matrix.columns = columns;
  return matrix;
}

void write_matrix(io::H5Group& group, const std::string& name, const Matrix& matrix) {
  group.write(name, matrix.values, {matrix.rows, matrix.columns});
}

Matrix read_matrix(const io::H5Group& group, const std::string& name) {
  const io::Shape shape = group.shape(name);
  if (shape.size() != 2) group.fail(name + " is not a matrix");
  Matrix matrix;
  matrix.values = read_finite(group, name, shape);
  matrix.rows = shape[0];
  matrix.columns = shape[1];
  return matrix;
}

void write_indices(io::H5Group& group, const std::string& name,
                   std::span<const std::size_t> indices) {
  group.write(name, std::vector<std::int64_t>(indices.begin(), indices.end()));
}

std::vector<std::size_t> read_indices(const io::H5Group& group, const std::string& name,
                                      std::size_t end) {
  const auto stored = group.read<std::int64_t>(name);
  std::vector<std::size_t> indices(stored.begin(), stored.end());
  if (std::any_of(indices.begin(), indices.end(), [end](auto index) { return index >= end; })) {
    group.fail(name + " holds an index that is out of range");
  }
  return indices;
}

void write_own_alignment(io::H5Group& group, const align::Alignment& alignment) {
  io::H5Group child = group.create_group("alignment");
  align::write_alignment(alignment, child);
}

align::Alignment read_own_alignment(const io::H5Group& group, std::size_t width) {
  align::Alignment alignment = align::read_alignment(group.group("alignment"));
  if (alignment.reference.columns != width) {
    group.fail("the alignment is for another number of sensors");
  }
  return alignment;
}

}  // namespace fabtrace::detect
