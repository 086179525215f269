#include "kernels/cpu/multiway_eigen.hpp"

#include <Eigen/Eigenvalues>

#include "fabtrace/error.hpp"

namespace fabtrace::kernels::cpu {

void decompose_symmetric(double* matrix, int order, double* eigenvalues) {
  if (order == 0) return;
  // Eigen is column-major, so its columns are our rows.
  Eigen::Map<Eigen::MatrixXd> vectors(matrix, order, order);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(vectors);
  if (solver.info() != Eigen::Success) throw Error("an eigendecomposition did not converge");
  for (int component = 0; component < order; ++component) {
    const int ascending = order - 1 - component;
    const auto vector = solver.eigenvectors().col(ascending);
    Eigen::Index largest = 0;
    vector.cwiseAbs().maxCoeff(&largest);
    vectors.col(component) = vector * (vector(largest) < 0 ? -1.0 : 1.0);
    eigenvalues[component] = solver.eigenvalues()(ascending);
  }
}

}  // namespace fabtrace::kernels::cpu
