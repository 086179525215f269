#include "host/methods/detect/ocsvm/boundary.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/methods/detect/ocsvm/solver.hpp"
#include "host/methods/detect/stored_values.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::detect {
namespace {

using kernels::Index;

/// Stands in for the variance and the radius of a baseline whose runs are all the same.
constexpr double kLeastSpread = 1e-12;
/// Stands in for the distance of a run whose squares overflow.
constexpr double kFarthest = 1e200;

struct OwnedPoints {
  kernels::Buffer<double> values;
  kernels::Buffer<double> squared_norms;

  [[nodiscard]] kernels::Points view() const {
    return {values, squared_norms, values.size / squared_norms.size};
  }
};

OwnedPoints standardised(const CellBaseline& cells, const kernels::Cube& cube,
                         std::span<const Index> chosen, kernels::Backend& backend) {
  OwnedPoints points{backend.allocate<double>(std::ssize(chosen) * cube.cells()),
                     backend.allocate<double>(std::ssize(chosen))};
  backend.spectra().standardise(cube.values, chosen, backend.upload(cells.mean),
                                backend.upload(cells.factors), points.values, points.squared_norms);
  return points;
}

OwnedPoints support_points(const Matrix& support, kernels::Backend& backend) {
  std::vector<double> norms(support.rows);
  for (std::size_t i = 0; i < support.rows; ++i) {
    const double* row = &support.values[i * support.columns];
    norms[i] = std::transform_reduce(row, row + support.columns, row, 0.0);
  }
  return {backend.upload(support.values), backend.upload(norms)};
}

/// -gamma * squared distance, support vectors x runs.
std::vector<double> kernel_exponents(const kernels::Points& support, const kernels::Points& runs,
                                     double gamma, kernels::Backend& backend) {
  constexpr Index kTileRows = 512;
  const auto exponents = backend.allocate<double>(support.count() * runs.count());
  for (Index first = 0; first < support.count(); first += kTileRows) {
    std::vector<Index> rows(std::min(kTileRows, support.count() - first));
    std::iota(rows.begin(), rows.end(), first);
    backend.spectra().kernel_tile(
        support, rows, runs, {gamma, false},
        exponents.slice(first * runs.count(), std::ssize(rows) * runs.count()));
  }
  return backend.download(exponents);
}

double distance_from(const Boundary& boundary, const double* exponents, Index stride) {
  const Index count = std::ssize(boundary.alphas);
  double sum = 0;
  if (!boundary.kernel.exponential) {
    for (Index i = 0; i < count; ++i) sum -= boundary.alphas[i] * exponents[i * stride];
    return sum;
  }
  // The largest term is taken out, or every one would underflow for a gross fault.
  double largest = exponents[0];
  for (Index i = 1; i < count; ++i) largest = std::max(largest, exponents[i * stride]);
  for (Index i = 0; i < count; ++i) {
    sum += boundary.alphas[i] * std::exp(exponents[i * stride] - largest);
  }
  return std::max(-largest - std::log(sum), 0.0);
}

}  // namespace

double Boundary::radius() const {
  return std::max(kernel.exponential ? -std::log(rho) : -rho, kLeastSpread);
}

double Boundary::score_at(double distance) const {
  return kernel.exponential ? std::exp(-radius()) - std::exp(-distance) : distance - radius();
}

Boundary fit_boundary(const kernels::Cube& cube, std::span<const Index> chosen,
                      std::span<const double> gaps, const OcsvmOptions& options,
                      const Engine& engine, std::vector<double>* held_out) {
  kernels::Backend& backend = engine.backend();
  Boundary boundary{learn_cells(cube, chosen, gaps, engine)};
  const OwnedPoints points = standardised(boundary.cells, cube, chosen, backend);
  // The columns are centred, so the mean squared norm is columns * variance.
  const auto norms = backend.download(points.squared_norms);
  const double spread =
      std::accumulate(norms.begin(), norms.end(), 0.0) / static_cast<double>(norms.size());
  boundary.kernel = {options.gamma.value_or(1 / std::max(spread, kLeastSpread)),
                     options.kernel == SvmKernel::rbf};

  const auto folds = held_out != nullptr ? make_folds(chosen.size()) : std::vector<Fold>();
  const OneClassSolution solution =
      solve_one_class(points.view(), boundary.kernel, options.nu, engine, folds);
  for (const double sum : solution.held_out_sums) {
    // The sums were built by adding and subtracting, so anything less is rounding.
    constexpr double kLeastSum = 1e-15;
    held_out->push_back(boundary.kernel.exponential ? -std::log(std::max(sum, kLeastSum)) : -sum);
  }
  boundary.rho = solution.rho;
  const auto unused = std::count(solution.alphas.begin(), solution.alphas.end(), 0.0);
  const Index width = cube.cells();
  boundary.support = Matrix(chosen.size() - unused, width);
  for (Index i = 0; i < std::ssize(chosen); ++i) {
    if (solution.alphas[i] == 0) continue;
    backend.read(points.values.slice(i * width, width),
                 std::span(boundary.support.values).subspan(boundary.alphas.size() * width, width));
    boundary.alphas.push_back(solution.alphas[i]);
  }
  return boundary;
}

std::vector<double> boundary_distances(const Boundary& boundary, const kernels::Cube& cube,
                                       std::span<const Index> chosen, const Engine& engine) {
  constexpr std::size_t kMostRuns = 1536;
  kernels::Backend& backend = engine.backend();
  const OwnedPoints support = support_points(boundary.support, backend);
  const std::size_t run_bytes = (cube.cells() + 2 * boundary.alphas.size()) * sizeof(double);
  const std::size_t page = std::clamp<std::size_t>(
      std::min(engine.memory(), backend.free_memory()) / 4 / run_bytes, 16, kMostRuns);

  std::vector<double> distances(chosen.size());
  for (std::size_t first = 0; first < chosen.size(); first += page) {
    const auto runs = chosen.subspan(first, std::min(page, chosen.size() - first));
    const OwnedPoints points = standardised(boundary.cells, cube, runs, backend);
    const auto exponents =
        kernel_exponents(support.view(), points.view(), boundary.kernel.gamma, backend);
    kernels::parallel_for(engine.threads(), std::ssize(runs), [&](Index run, int) {
      const double distance = distance_from(boundary, &exponents[run], std::ssize(runs));
      distances[first + run] = distance < kFarthest ? distance : kFarthest;
    });
  }
  return distances;
}

void write_boundary(const Boundary& boundary, std::size_t instants, io::H5Group& group) {
  write_cells(boundary.cells, instants, group);
  group.set_text("kernel", boundary.kernel.exponential ? "rbf" : "linear");
  group.set_number("gamma", boundary.kernel.gamma);
  group.set_number("rho", boundary.rho);
  group.write("alpha", boundary.alphas);
  write_matrix(group, "support", boundary.support);
}

Boundary read_boundary(const io::H5Group& group, std::size_t instants, std::size_t width) {
  const std::string kernel = group.text("kernel");
  if (kernel != "rbf" && kernel != "linear") group.fail("the kernel is neither rbf nor linear");
  Boundary boundary{read_cells(group, instants, width),
                    {read_positive(group, "gamma"), kernel == "rbf"},
                    read_matrix(group, "support")};
  if (boundary.support.rows == 0 || boundary.support.columns != instants * width) {
    group.fail("the support vectors don't match the instants and channels");
  }
  boundary.alphas = read_finite(group, "alpha", {boundary.support.rows});
  if (*std::min_element(boundary.alphas.begin(), boundary.alphas.end()) <= 0) {
    group.fail("a support vector has no weight");
  }
  boundary.rho = group.number("rho");
  if (!std::isfinite(boundary.radius())) group.fail("rho is out of range");
  return boundary;
}

}  // namespace fabtrace::detect
