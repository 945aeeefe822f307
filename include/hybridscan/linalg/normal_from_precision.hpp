#pragma once

#include <Eigen/Core>

#include <hybridscan/linalg/detail/normal_system.hpp>

namespace hybridscan {

/// Draws from N(A^-1 b, A^-1), the form in which a regression's conditional arrives. It keeps its scratch space, so a
/// block sampler that owns one allocates only in its first iteration.
class NormalFromPrecision {
 public:
  /// Reads only the lower triangle of `precision`. Throws if that is not positive definite.
  template <BitGenerator Rng>
  void operator()(const Eigen::Ref<const Eigen::MatrixXd>& precision, const Eigen::Ref<const Eigen::VectorXd>& linear,
                  Eigen::Ref<Eigen::VectorXd> out, Rng& rng) {
    const Eigen::Index size = out.size();
    if (precision.rows() != size || precision.cols() != size || linear.size() != size) {
      detail::refuse("NormalFromPrecision: the precision is ", precision.rows(), " by ", precision.cols(),
                     ", the linear term has ", linear.size(), " entries and the output ", size);
    }
    if (system_.size() != size) {
      system_ = detail::NormalSystem(size);
    }
    system_.precision() = precision;
    system_.linear() = linear.transpose();
    system_.factor();
    system_.draw(1, out, rng);
  }

  template <class... Arguments>
  requires detail::AnyFloats<Arguments...>
  void operator()(Arguments&&... /*arguments*/) { detail::refuse_floats<Arguments...>(); }

 private:
  detail::NormalSystem system_;
};

}  // namespace hybridscan
