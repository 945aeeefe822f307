#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/models/detail/modes.hpp>
#include <hybridscan/models/solvers/regression/spec.hpp>

namespace hybridscan::detail::regression {

struct Params {
  Eigen::VectorXd coordinates;
  double sigma2 = 1;
  /// Used only if it is estimated.
  double nu = 0;

  void save(Writer& out) const { out(coordinates, sigma2, nu); }
  void load(Reader& in) { in(coordinates, sigma2, nu); }
};

struct Frame;

/// The data and the prior, constant and shared by all chains. The sampler works on coordinates c, with
/// beta = origin + basis c, in which data and prior together are well conditioned whatever the columns' units.
struct Problem {
  RowPanels data;
  Eigen::VectorXd origin;
  Eigen::MatrixXd basis;
  /// Takes coordinates to the coefficients of the centred, scaled columns.
  Eigen::MatrixXd scaled_basis;
  /// The data inform only this many leading coordinates.
  Index informed = 0;
  Index rank = 0;
  std::shared_ptr<const Frame> frame;

  PriorKind kind = PriorKind::independent;
  /// The prior's exponent is -|root c - target|^2 / 2, over sigma2 if conjugate. The flat prior has no rows.
  Eigen::MatrixXd prior_root;
  Eigen::VectorXd prior_target;
  Eigen::MatrixXd prior_precision;
  Eigen::VectorXd prior_linear;
  /// Both 0 for the prior 1 / sigma2.
  double sigma2_shape = 0;
  double sigma2_scale = 0;
  double skew = 0;

  /// A rough robust fit.
  Params pilot;
  /// In the space of marginal.hpp.
  Modes modes;
  /// Residuals this small are rounding error.
  double least_sigma = 0;

  std::vector<std::string> names;
  std::vector<std::string> warnings;
  RegressionPrior prior_used;
  std::uint64_t fingerprint = 0;

  [[nodiscard]] Index rows() const { return data.rows(); }
  [[nodiscard]] Index size() const { return data.predictors(); }

  [[nodiscard]] double prior_penalty(const Eigen::VectorXd& c) const {
    double total = 0;
    for (Index i = 0; i < prior_root.rows(); ++i) {
      total += std::pow(row_dot(prior_root, i, c.data()) - prior_target[i], 2);
    }
    return total;
  }

  /// beta at the coordinates c.
  void write_coefficients(const Eigen::VectorXd& c, double* out) const {
    for (Index j = 0; j < size(); ++j) {
      out[j] = origin[j] + row_dot(basis, j, c.data());
    }
  }

  /// Sets the system for the step from c, given the Gram matrix of [X r] at c and a weight for it and for the prior.
  void set_system(NormalSystem& system, const Eigen::MatrixXd& gram, double data_weight, double prior_weight,
                  const Eigen::VectorXd& c) const {
    const Index p = size();
    auto out = system.augmented();
    for (Index j = 0; j < p; ++j) {
      double pull = prior_linear[j];
      for (Index i = 0; i < p; ++i) {
        pull -= prior_precision(i, j) * c[i];
      }
      for (Index i = j; i < p; ++i) {
        out(i, j) = data_weight * gram(i, j) + prior_weight * prior_precision(i, j);
      }
      out(p, j) = data_weight * gram(p, j) + prior_weight * pull;
    }
  }
};

struct Latent {
  /// z, padded with zeros to whole vectors.
  Eigen::VectorXd weights;
  /// The truncated normals of skew errors; otherwise empty.
  Eigen::VectorXd tilts;

  /// Sums that a move has formed, for the block after it; or that z is undrawn, with a seed for whoever wants to see
  /// it. A fresh draw of z clears `kind`.
  struct Handover {
    enum class Kind { nothing, squares, gram, undrawn };
    Kind kind = Kind::nothing;
    Eigen::VectorXd coordinates;
    double squares = 0;
    Eigen::MatrixXd gram;
    std::uint64_t seed = 0;

    [[nodiscard]] bool has(Kind wanted, const Params& params) const {
      return kind == wanted && are_equal(coordinates, params.coordinates);
    }
  } handover{};

  void save(Writer& out) const { out(weights, tilts); }
  void load(Reader& in) {
    in(weights, tilts);
    handover.kind = Handover::Kind::nothing;
  }
};

using ChainState = State<Params, Latent>;

}  // namespace hybridscan::detail::regression
