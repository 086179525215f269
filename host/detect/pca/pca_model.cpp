#include "host/detect/group_model.hpp"

namespace fabtrace::detect {

Fitted fit_pca(const Training&, const DetectorOptions&, const Engine&) {
  throw InputError("--method pca is not available");
}

std::unique_ptr<GroupModel> read_pca(const io::H5Group&, std::size_t) {
  throw InputError("--method pca is not available");
}

void check_options(const PcaOptions&) {}

}  // namespace fabtrace::detect
