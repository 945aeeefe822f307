#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/compiled.hpp>
#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/shrinkage_mixed/posterior.hpp>
#include <hybridscan/models/shrinkage_mixed/spec.hpp>

namespace hybridscan {
namespace detail {

template <class T>
concept DenseMatrix =
    std::same_as<typename T::Scalar, double> && std::convertible_to<const T&, Eigen::Ref<const Eigen::MatrixXd>>;

namespace mixed {

struct Parts {
  std::shared_ptr<const AnyModel> model;
  MixedPrior prior;
  ThetaDraw theta_draw;
  std::function<Certificate(Sampler)> theorem1;
};

HYBRIDSCAN_COMPILED_ONCE Parts make_mixed(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                          const Eigen::Ref<const Eigen::VectorXd>& y, const MixedSpec& spec);

}  // namespace mixed
}  // namespace detail

/// y = X beta + Z u + e, with normal-gamma shrinkage on beta. For an intercept, give X a column of ones and list it as
/// unshrunk. The variables are the coefficients, u_name[level], lambda0, lambda[name], sigma, sd[name], and
/// shrinkage_rate if it is estimated. The model keeps its own copy of the data.
class MixedModel : public detail::FrontEnd {
 public:
  template <detail::DenseMatrix Matrix>
  MixedModel(const Matrix& x, const Eigen::Ref<const Eigen::VectorXd>& y, const MixedSpec& spec = {})
      : MixedModel(detail::mixed::make_mixed(x, y, spec)) {}

  [[nodiscard]] const MixedPrior& prior() const { return parts_.prior; }
  [[nodiscard]] ThetaDraw theta_draw() const { return parts_.theta_draw; }

  [[nodiscard]] Certificate certificate(const Method& method = {}) const {
    const Certificate own = FrontEnd::certificate(method);
    Certificate certificate = parts_.theorem1(method.sampler);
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
  explicit MixedModel(detail::mixed::Parts parts) : FrontEnd(parts.model), parts_(std::move(parts)) {}

  detail::mixed::Parts parts_;
};

}  // namespace hybridscan

#ifndef HYBRIDSCAN_COMPILED
#include <hybridscan/models/shrinkage_mixed/impl/mixed_model.ipp>
#endif
