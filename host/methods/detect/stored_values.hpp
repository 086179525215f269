#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/matrix.hpp"
#include "host/methods/align/alignment.hpp"
#include "io/hdf5/hdf5.hpp"

// Parts of a model file. Each reader throws InputError for a value that no fit could have written.
namespace fabtrace::detect {

std::vector<double> read_finite(const io::H5Group& group, const std::string& name,
                                const io::Shape& shape);

/// An attribute that is finite and above 0.
double read_positive(const io::H5Group& group, const std::string& name);

/// An attribute from 1 to `most`.
int read_count(const io::H5Group& group, const std::string& name, std::size_t most);

void write_matrix(io::H5Group& group, const std::string& name, const Matrix& matrix);
Matrix read_matrix(const io::H5Group& group, const std::string& name);
Matrix read_matrix(const io::H5Group& group, const std::string& name, std::size_t rows,
                   std::size_t columns);

void write_indices(io::H5Group& group, const std::string& name,
                   std::span<const std::size_t> indices);
/// Each is below `end`.
std::vector<std::size_t> read_indices(const io::H5Group& group, const std::string& name,
                                      std::size_t end);

/// As the subgroup "alignment".
void write_own_alignment(io::H5Group& group, const align::Alignment& alignment);
align::Alignment read_own_alignment(const io::H5Group& group, std::size_t width);

}  // namespace fabtrace::detect
