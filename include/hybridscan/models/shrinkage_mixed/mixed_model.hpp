#pragma once

#include <concepts>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/detail/front_end.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/ranks.hpp>
#include <hybridscan/models/shrinkage_mixed/posterior.hpp>
#include <hybridscan/models/solvers/mixed/detail/samplers.hpp>

namespace hybridscan {
namespace detail {

template <class T>
concept DenseMatrix =
    std::same_as<typename T::Scalar, double> && std::convertible_to<const T&, Eigen::Ref<const Eigen::MatrixXd>>;

}  // namespace detail

/// y = X beta + Z u + e, with normal-gamma shrinkage on beta. For an intercept, give X a column of ones and list it as
/// unshrunk. The variables are the coefficients, u_name[level], lambda0, lambda[name], sigma, sd[name], and
/// shrinkage_rate if it is estimated. The model keeps its own copy of the data.
class MixedModel : public detail::FrontEnd<detail::mixed::Samplers> {
 public:
  template <detail::DenseMatrix Matrix>
  MixedModel(const Matrix& x, const Eigen::Ref<const Eigen::VectorXd>& y, const MixedSpec& spec = {})
      : MixedModel(detail::mixed::prepare(x, y, spec), x) {}

  [[nodiscard]] const MixedPrior& prior() const { return solver().problem().prior; }
  [[nodiscard]] ThetaDraw theta_draw() const { return solver().problem().theta_draw; }

  [[nodiscard]] Certificate certificate(const Method& method = {}) const {
    const Certificate own = solver().certificate(method);
    Certificate certificate = detail::mixed::theorem1(solver().problem(), ranks_, method.sampler);
    certificate.own_proof = own.own_proof;
    certificate.safeguard = own.safeguard;
    return certificate;
  }

  /// For these rows, old or new. The fit and X must outlive it.
  [[nodiscard]] static MixedPosterior posterior(const Fit& fit, const Eigen::MatrixXd& x,
                                                const std::vector<RandomFactor>& factors = {}) {
    return {fit.draws, x, factors};
  }
  static MixedPosterior posterior(Fit&&, const Eigen::MatrixXd&, const std::vector<RandomFactor>& = {}) = delete;
  static MixedPosterior posterior(const Fit&, Eigen::MatrixXd&&, const std::vector<RandomFactor>& = {}) = delete;

 private:
  MixedModel(const detail::mixed::Prepared& prepared, const detail::MatrixView& x)
      : FrontEnd(detail::mixed::Samplers(prepared.problem)), ranks_(detail::mixed::find_ranks(x, prepared)) {}

  detail::mixed::Ranks ranks_;
};

}  // namespace hybridscan
