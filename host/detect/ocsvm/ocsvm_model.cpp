#include "host/detect/group_model.hpp"

namespace fabtrace::detect {

Fitted fit_ocsvm(const Training&, const DetectorOptions&, const Engine&) {
  throw InputError("--method ocsvm is not available");
}

std::unique_ptr<GroupModel> read_ocsvm(const io::H5Group&, std::size_t) {
  throw InputError("--method ocsvm is not available");
}

void check_options(const OcsvmOptions&) {}

}  // namespace fabtrace::detect
