#include "host/methods/detect/pca/charts.hpp"

#include <algorithm>

#include "host/methods/detect/stored_values.hpp"

namespace fabtrace::detect {
namespace {

std::vector<double> read_positives(const io::H5Group& group, const std::string& name,
                                   std::size_t count) {
  auto values = read_finite(group, name, {count});
  if (count == 0 || std::ranges::min(values) <= 0) group.fail(name + " is empty or not positive");
  return values;
}

}  // namespace

Exceedance Charts::exceedance(const Indices& indices, std::size_t run) const {
  Exceedance ratios;
  for (std::size_t instant = 0; instant < t2_limits.size(); ++instant) {
    ratios.t2.push_back(indices.t2(run, instant) / t2_limits[instant]);
    ratios.spe.push_back(indices.spe(run, instant) / spe_limits[instant]);
  }
  return ratios;
}

void Charts::write(io::H5Group& group) const {
  group.write("centre", subspace.mean);
  group.write("factor", subspace.factors);
  write_matrix(group, "loadings", subspace.loadings);
  group.write("variance", subspace.variances);
  group.set_number("ewma", ewma);
  group.write("t2_instant_limit", t2_limits);
  group.write("spe_instant_limit", spe_limits);
  write_cells(cells, t2_limits.size(), group);
}

Charts Charts::read(const io::H5Group& group, std::size_t instants, std::size_t width) {
  Subspace subspace{read_finite(group, "centre", {width}), read_finite(group, "factor", {width}),
                    read_matrix(group, "loadings")};
  if (subspace.loadings.rows != width || subspace.loadings.columns > width) {
    group.fail("the loadings don't fit the sensors");
  }
  subspace.variances = read_positives(group, "variance", subspace.loadings.columns);
  return {std::move(subspace), read_positive(group, "ewma"),
          read_positives(group, "t2_instant_limit", instants),
          read_positives(group, "spe_instant_limit", instants), read_cells(group, instants, width)};
}

Charts learn_charts(const SensorMoments& moments, const kernels::Cube& cube,
                    std::span<const kernels::Index> chosen, std::span<const double> gaps,
                    const PcaOptions& options, Indices& indices, const Engine& engine) {
  Charts charts{learn_subspace(moments, gaps, options, engine), options.ewma};
  indices = filtered_indices(charts.subspace, cube, options.ewma, engine);
  const IndexFloors floors = index_floors(charts.subspace, gaps);
  charts.t2_limits = instant_limits(indices.t2, chosen, options.alpha, floors.t2);
  charts.spe_limits = instant_limits(indices.spe, chosen, options.alpha, floors.spe);
  charts.cells = learn_cells(cube, chosen, gaps, engine);
  return charts;
}

}  // namespace fabtrace::detect
