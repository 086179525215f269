#include "fabtrace/distance.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/methods/align/alignment.hpp"
#include "host/methods/align/distance_jobs.hpp"
#include "host/methods/align/output_kind.hpp"
#include "io/csv_writer.hpp"
#include "io/hdf5/hdf5.hpp"
#include "io/option_names.hpp"

namespace fabtrace {
namespace {

namespace fs = std::filesystem;
using align::DistancePlan;

constexpr io::H5Format kDistanceFormat{"fabtrace-distances", 1};

double matrix_bytes(const DistancePlan& plan) {
  return static_cast<double>(plan.rows()) * static_cast<double>(plan.columns()) * sizeof(double);
}

const std::vector<std::string>& column_ids(const Distances& result) {
  return result.against.empty() ? result.runs : result.against;
}

void add_distance_cell(io::CsvWriter& csv, double distance, Precision precision) {
  if (precision == Precision::f32) {
    csv.cell(static_cast<float>(distance));
  } else {
    csv.cell(distance);
  }
}

void describe_distances(const DistancePlan& plan, io::H5Group root) {
  const DistanceOptions& options = plan.options;
  align::write_warp_settings(options.derivative, options.scale, options.window, root);
  root.set_text("precision", options.precision == Precision::f32 ? "f32" : "f64");
  root.write_strings("run", plan.outline.runs);
  if (!plan.symmetric()) root.write_strings("against", plan.outline.against);
  root.write_strings("sensor", plan.outline.sensors);
  root.write("scale", plan.outline.scale);
}

/// The leader's part of write_distances. A file is opened before the work, so that a bad name
/// shows at once.
struct DistanceWriter {
  const DistancePlan& plan;
  const fs::path& path;
  const jobs::Checkpoints& checkpoints;
  const Engine& engine;

  [[nodiscard]] Distances nearest_as_hdf5() const {
    io::H5Writer file(path, kDistanceFormat);
    Distances result = align::compute_nearest(plan, checkpoints, engine);
    describe_distances(plan, file.root());
    const io::Shape shape{result.values.rows, result.values.columns};
    file.root().write("distance", result.values.values, shape);
    file.root().write("neighbour", result.neighbours, shape);
    file.commit();
    return result;
  }

  [[nodiscard]] Distances nearest_as_csv() const {
    io::CsvWriter csv(path, {"run", "rank", "neighbour", "distance"});
    Distances result = align::compute_nearest(plan, checkpoints, engine);
    const std::size_t k = result.values.columns;
    for (std::size_t at = 0; at < result.neighbours.size(); ++at) {
      csv.cell(result.runs[at / k])
          .cell(at % k + 1)
          .cell(column_ids(result)[result.neighbours[at]]);
      add_distance_cell(csv, result.values.values[at], plan.options.precision);
      csv.end_row();
    }
    csv.commit();
    return result;
  }

  [[nodiscard]] Distances matrix_as_hdf5() const {
    require_room(1);
    io::H5Writer file(path, kDistanceFormat);
    describe_distances(plan, file.root());
    Distances result = fill_array(file.root());
    file.commit();
    return result;
  }

  [[nodiscard]] Distances matrix_as_csv() const {
    constexpr double kTextPerNumber = 2.5;
    require_room(1 + kTextPerNumber);
    std::vector<std::string> header = column_ids(plan.outline);
    header.insert(header.begin(), "run");
    io::CsvWriter csv(path, header);
    // Tiles come in any order, so they are gathered in a file that is never committed.
    const io::H5Writer scratch(fs::path(path) += ".tiles", kDistanceFormat);
    Distances result = fill_array(scratch.root());
    const io::H5Array matrix = scratch.root().array("distance");
    std::vector<double> values(plan.columns());
    for (std::size_t row = 0; row < plan.rows(); ++row) {
      engine.monitor().progress("Writing distances", static_cast<std::int64_t>(row),
                                static_cast<std::int64_t>(plan.rows()));
      matrix.read_rows(row, 1, values.data());
      csv.cell(result.runs[row]);
      for (const double value : values) add_distance_cell(csv, value, plan.options.precision);
      csv.end_row();
    }
    csv.commit();
    return result;
  }

  [[nodiscard]] Distances fill_array(io::H5Group root) const {
    io::H5Array matrix = root.create_array<double>("distance", {plan.rows(), plan.columns()});
    const auto write = [&](std::size_t row, std::size_t column, const Matrix& tile) {
      matrix.write_block({row, column}, {tile.rows, tile.columns}, tile.values.data());
    };
    return align::compute_matrix(plan, write, checkpoints, engine);
  }

  void require_room(double copies) const {
    if (!fs::exists(checkpoints.folder)) copies += plan.symmetric() ? 0.5 : 1;
    io::require_disk_space(
        path, copies * matrix_bytes(plan),
        io::spelled("keep fewer distances with `nearest`, or write to another disk"));
  }
};

}  // namespace

Distances distances(const RunSource& runs, const DistanceOptions& options, const Engine& engine) {
  const DistancePlan plan = align::plan_distances(runs, options, engine);
  if (options.nearest) return align::compute_nearest(plan, {}, engine);
  if (matrix_bytes(plan) > static_cast<double>(engine.memory())) {
    throw InputError(fmt::format(
        "{} x {} distances take {}, more than the memory allowed; keep only the nearest, or write "
        "them to a file",
        plan.rows(), plan.columns(), io::format_bytes(matrix_bytes(plan))));
  }
  Matrix matrix(plan.rows(), plan.columns());
  const auto place = [&](std::size_t top, std::size_t left, const Matrix& tile) {
    for (std::size_t row = 0; row < tile.rows; ++row) {
      std::copy_n(&tile.values[row * tile.columns], tile.columns, &matrix(top + row, left));
    }
  };
  Distances result = align::compute_matrix(plan, place, {}, engine);
  result.values = std::move(matrix);
  return result;
}

Distances write_distances(const RunSource& runs, const fs::path& path,
                          const DistanceOptions& options, bool resume, const Engine& engine) {
  const bool csv = align::wants_csv(path);
  const DistancePlan plan = align::plan_distances(runs, options, engine);
  if (!jobs::is_leader()) {
    return options.nearest ? align::compute_nearest(plan, {}, engine)
                           : align::compute_matrix(plan, {}, {}, engine);
  }
  const jobs::Checkpoints checkpoints{fs::path(path) += ".checkpoints", plan.fingerprint, resume};
  const DistanceWriter writer{plan, path, checkpoints, engine};
  Distances result;
  if (options.nearest) {
    result = csv ? writer.nearest_as_csv() : writer.nearest_as_hdf5();
  } else {
    result = csv ? writer.matrix_as_csv() : writer.matrix_as_hdf5();
  }
  jobs::discard(checkpoints);
  return result;
}

}  // namespace fabtrace
