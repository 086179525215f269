#pragma once

#include <algorithm>

namespace fabtrace::online {

/// An autoregression on two earlier values.
struct TwoLagModel {
  double near_weight = 0;
  double far_weight = 0;
  double bias = 0;

  [[nodiscard]] double predict(double near, double far) const {
    return near_weight * near + far_weight * far + bias;
  }
  void persist(auto& archive) { archive(near_weight, far_weight, bias); }
};

/// Least squares for a TwoLagModel, from centred running moments.
class TwoLagFit {
 public:
  void add(double near, double far, double target) {
    count_ += 1;
    const double near_off = near - near_;
    const double far_off = far - far_;
    near_ += near_off / count_;
    far_ += far_off / count_;
    target_ += (target - target_) / count_;
    near_near_ += near_off * (near - near_);
    near_far_ += near_off * (far - far_);
    far_far_ += far_off * (far - far_);
    near_target_ += near_off * (target - target_);
    far_target_ += far_off * (target - target_);
  }

  [[nodiscard]] double count() const { return count_; }

  [[nodiscard]] TwoLagModel solve() const {
    const double scale = std::max(near_near_, far_far_);
    if (!(scale > 0)) return {1, 0, target_ - near_};
    // The ridge shares the weight between inputs that move as one.
    constexpr double kRidge = 1e-9;
    const double near_near = near_near_ / scale + kRidge;
    const double far_far = far_far_ / scale + kRidge;
    const double near_far = near_far_ / scale;
    const double divisor = (near_near * far_far - near_far * near_far) * scale;
    const double near_weight = (far_far * near_target_ - near_far * far_target_) / divisor;
    const double far_weight = (near_near * far_target_ - near_far * near_target_) / divisor;
    return {near_weight, far_weight, target_ - near_weight * near_ - far_weight * far_};
  }

  void persist(auto& archive) {
    archive(count_, near_, far_, target_, near_near_, near_far_, far_far_, near_target_,
            far_target_);
  }

 private:
  double count_ = 0;
  double near_ = 0;
  double far_ = 0;
  double target_ = 0;
  double near_near_ = 0;
  double near_far_ = 0;
  double far_far_ = 0;
  double near_target_ = 0;
  double far_target_ = 0;
};

}  // namespace fabtrace::online
