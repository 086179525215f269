#include "host/methods/detect/ocsvm/solver.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>
#include <span>

#include "host/methods/detect/ocsvm/kernel_cache.hpp"
#include "io/option_names.hpp"

namespace fabtrace::detect {
namespace {

using kernels::Index;

/// Weights sum to 1, so any larger bound acts the same; this one is finite however small nu is.
constexpr double kNoBound = 2;

/// The two points between which moving weight gains most, to first order. The solution is optimal
/// when the gap between their gradients is not positive.
struct Violation {
  Index to_raise = -1;
  Index to_lower = -1;
  double least = std::numeric_limits<double>::infinity();
  double greatest = -std::numeric_limits<double>::infinity();

  [[nodiscard]] double gap() const { return greatest - least; }
};

// Sequential minimal optimisation with the second-order choice of Fan, Chen and Lin (2005), in
// rounds: fetch the rows of the worst violators as one matrix product, then optimise among the
// points whose rows are held.
class OneClassSolver {
 public:
  /// Only the `training` points, ascending, get weight.
  OneClassSolver(KernelCache& cache, std::span<const Index> training, std::span<const double> norms,
                 double nu, const Monitor& monitor)
      : monitor_(monitor),
        cache_(cache),
        diagonal_(cache.diagonal()),
        bound_(std::min(1 / (nu * static_cast<double>(training.size())), kNoBound)),
        all_(training.begin(), training.end()),
        alphas_(norms.size()),
        gradient_(norms.size()) {
    start_from_the_outermost(norms);
  }

  [[nodiscard]] double weighted_kernel_sum(Index point) const { return gradient_[point]; }

  OneClassSolution solve() {
    const Index most_steps = std::max<Index>(1'000'000, 200 * std::ssize(all_));
    Violation worst = violation(all_);
    while (worst.gap() > tolerance(worst) && steps_ < most_steps) {
      if (monitor_.cancelled && monitor_.cancelled()) throw Cancelled();
      fetch_violators(worst);
      // Polishing is wasted while points outside still violate.
      optimise_held(std::max(tolerance(worst), worst.gap() / 10));
      worst = violation(all_);
    }
    if (worst.gap() > 1000 * tolerance(worst)) {
      monitor_.warn(
          io::spelled("the one-class SVM stopped before it converged; try a smaller `gamma`"));
    }
    return {alphas_, rho(worst)};
  }

 private:
  /// The points are centred, so those of greatest norm are the likeliest support vectors.
  void start_from_the_outermost(std::span<const double> norms) {
    std::vector<Index> order = all_;
    std::stable_sort(order.begin(), order.end(),
                     [norms](Index a, Index b) { return norms[a] > norms[b]; });
    Index used = 0;
    for (; used < std::ssize(order); ++used) {
      const double left = 1 - static_cast<double>(used) * bound_;
      if (left < 1e-12) break;
      alphas_[order[used]] = std::min(bound_, left);
    }
    std::vector<Index> missing;
    for (const Index point : std::span(order).first(used)) {
      if (cache_.holds(point)) {
        add_to_gradient(point);
      } else {
        missing.push_back(point);
      }
    }
    const Index count = std::ssize(missing);
    for (Index first = 0; first < count; first += cache_.batch()) {
      monitor_.progress("computing kernel rows", first, count);
      const auto batch = std::span(missing).subspan(first, std::min(cache_.batch(), count - first));
      cache_.fetch(batch);
      for (const Index point : batch) add_to_gradient(point);
    }
  }

  void add_to_gradient(Index point) {
    const double* row = cache_.row(point);
    for (std::size_t j = 0; j < gradient_.size(); ++j) gradient_[j] += alphas_[point] * row[j];
  }

  [[nodiscard]] Violation violation(const std::vector<Index>& among) const {
    Violation worst;
    for (const Index point : among) {
      if (alphas_[point] < bound_ && gradient_[point] < worst.least) {
        worst.to_raise = point;
        worst.least = gradient_[point];
      }
      if (alphas_[point] > 0 && gradient_[point] > worst.greatest) {
        worst.to_lower = point;
        worst.greatest = gradient_[point];
      }
    }
    return worst;
  }

  /// Relative to the spread of kernel values, which a small gamma shrinks.
  [[nodiscard]] double tolerance(const Violation& worst) const {
    return std::max(1e-7 * (diagonal_ - worst.least), 1e-14);
  }

  void fetch_violators(const Violation& worst) {
    std::vector<Index> rising;
    std::vector<Index> falling;
    for (const Index point : all_) {
      if (cache_.holds(point)) continue;
      if (alphas_[point] < bound_ && gradient_[point] < worst.greatest) rising.push_back(point);
      if (alphas_[point] > 0 && gradient_[point] > worst.least) falling.push_back(point);
    }
    keep_worst(falling, -1, cache_.batch() / 2);
    keep_worst(rising, 1, cache_.batch() - std::ssize(falling));
    rising.insert(rising.end(), falling.begin(), falling.end());
    std::sort(rising.begin(), rising.end());
    rising.erase(std::unique(rising.begin(), rising.end()), rising.end());
    // With the worst pair held, every round makes progress.
    cache_.touch(worst.to_raise);
    cache_.touch(worst.to_lower);
    cache_.fetch(rising);
  }

  void keep_worst(std::vector<Index>& points, double sign, Index count) const {
    std::stable_sort(points.begin(), points.end(), [this, sign](Index a, Index b) {
      return sign * gradient_[a] < sign * gradient_[b];
    });
    points.resize(std::min(std::ssize(points), count));
  }

  void optimise_held(double target) {
    std::vector<Index> held;
    std::ranges::set_intersection(cache_.held(), all_, std::back_inserter(held));
    const Index last_step = steps_ + 20 * std::ssize(held);
    for (; steps_ < last_step; ++steps_) {
      const Violation worst = violation(held);
      if (worst.gap() <= target) return;
      move_weight(best_donor(worst, held), worst.to_raise);
    }
  }

  /// Never 0, so that a step between identical points just runs to a bound.
  [[nodiscard]] double curvature(Index a, Index b) const {
    return std::max(2 * (diagonal_ - cache_.row(a)[b]), 1e-15);
  }

  [[nodiscard]] Index best_donor(const Violation& worst, const std::vector<Index>& held) const {
    Index best = worst.to_lower;
    double best_gain = 0;
    for (const Index point : held) {
      const double slope = gradient_[point] - worst.least;
      if (alphas_[point] == 0 || slope <= 0) continue;
      const double gain = slope * slope / curvature(worst.to_raise, point);
      if (gain > best_gain) {
        best = point;
        best_gain = gain;
      }
    }
    return best;
  }

  void move_weight(Index from, Index to) {
    const double room = bound_ - alphas_[to];
    const double amount =
        std::min({(gradient_[from] - gradient_[to]) / curvature(to, from), alphas_[from], room});
    alphas_[from] -= amount;
    alphas_[to] = amount == room ? bound_ : alphas_[to] + amount;
    const double* gained = cache_.row(to);
    const double* lost = cache_.row(from);
    for (std::size_t j = 0; j < gradient_.size(); ++j)
      gradient_[j] += amount * (gained[j] - lost[j]);
    cache_.touch(from);
    cache_.touch(to);
  }

  /// The gradient at the points on the boundary; with none, the middle of the range left open.
  [[nodiscard]] double rho(const Violation& worst) const {
    // Rounding leaves crumbs of weight on points that belong at a bound.
    const double crumb = 1e-10 * std::min(bound_, 1.0);
    double sum = 0;
    int count = 0;
    double inner = std::numeric_limits<double>::infinity();
    double outer = -inner;
    for (const Index point : all_) {
      if (alphas_[point] < crumb) {
        inner = std::min(inner, gradient_[point]);
      } else if (alphas_[point] > bound_ - crumb) {
        outer = std::max(outer, gradient_[point]);
      } else {
        sum += gradient_[point];
        ++count;
      }
    }
    if (count > 0) return sum / count;
    return std::isfinite(inner) ? (inner + outer) / 2 : worst.greatest;
  }

  const Monitor& monitor_;
  KernelCache& cache_;
  double diagonal_;
  double bound_;
  std::vector<Index> all_;  ///< The training points.
  std::vector<double> alphas_;
  std::vector<double> gradient_;  ///< K * alphas, at every point.
  Index steps_ = 0;
};

}  // namespace

OneClassSolution solve_one_class(const kernels::Points& points,
                                 const kernels::DistanceKernel& kernel, double nu,
                                 const Engine& engine, std::span<const Fold> folds) {
  kernels::Backend& backend = engine.backend();
  KernelCache cache(backend, points, kernel,
                    std::min(engine.memory(), 2 * backend.free_memory()) / 4);
  const auto norms = backend.download(points.squared_norms);
  std::vector<Index> all(norms.size());
  std::iota(all.begin(), all.end(), 0);
  OneClassSolution solution = OneClassSolver(cache, all, norms, nu, engine.monitor()).solve();
  for (const Fold& fold : folds) {
    OneClassSolver solver(cache, fold.training, norms, nu, engine.monitor());
    solver.solve();
    solution.held_out_sums.resize(all.size());
    for (const Index point : fold.held_out) {
      solution.held_out_sums[point] = solver.weighted_kernel_sum(point);
    }
  }
  return solution;
}

}  // namespace fabtrace::detect
