#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <string_view>

namespace date {
class time_zone;
}

namespace fabtrace::io {

/// Turns the readings of one wall clock, in their order, into UTC.
class Zone {
 public:
  /// Nothing if the system's time zone database lacks the name. Throws InputError if there is none.
  static std::optional<Zone> named(std::string_view name);

  /// When summer time ends an hour comes twice, and the earlier readings tell which is meant.
  double to_utc(double local);
  void expect_newest_first() { falling_ = true; }
  [[nodiscard]] const std::string& name() const;

 private:
  explicit Zone(const date::time_zone* zone) : zone_(zone) {}

  const date::time_zone* zone_;
  double previous_ = NAN;
  bool falling_ = false;
};

}  // namespace fabtrace::io
