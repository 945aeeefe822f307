#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/linalg/detail/normal_system.hpp>
#include <hybridscan/linalg/detail/sparse_gram.hpp>
#include <hybridscan/models/definition/gaussian_form.hpp>
#include <hybridscan/models/detail/modes.hpp>

namespace hybridscan::detail::regression {

struct Params {
  Eigen::VectorXd coordinates;
  double sigma2 = 1;
  /// Used only if it is estimated.
  double nu = 0;

  void save(Writer& out) const { out(coordinates, sigma2, nu); }
  void load(Reader& in) { in(coordinates, sigma2, nu); }
};

/// A plain regression's arithmetic, constant and shared by all chains.
struct Problem {
  /// The Gaussian form's rows, in panels for the fused pass.
  explicit Problem(SharedDefinition model) : definition(std::move(model)) {
    const definition::GaussianForm form(*definition);
    const solver::WeightedDesign& design = form.design;
    coordinates = form.coordinates;
    data = RowPanels(design.rows, design.flat);
    for (Index first = 0; first < rows(); first += RowPanels::height) {
      const Index count = data.rows_at(first);
      data.panel(first) << design.dense.middleRows(first, count), design.response.segment(first, count);
    }
    const definition::Predictor& predictor = definition->predictor;
    if (auto sparse =
            SparseGram::of(predictor.x, predictor.span, form.scaled_basis, definition->likelihood.root_weights)) {
      data.set_shortcut(std::move(*sparse));
    }
    prior_root = design.dense.bottomRows(design.all_rows() - rows());
    prior_target = design.response.tail(prior_root.rows());
    prior_precision = prior_root.transpose() * prior_root;
    prior_linear = prior_root.transpose() * prior_target;
    pilot = {coordinates.theta_of(definition->pilot.params), std::pow(definition->pilot.residual_size, 2), 4};
  }

  SharedDefinition definition;
  definition::ThetaMap coordinates;
  RowPanels data;
  Index rank = definition->predictor.span.rank;

  PriorKind kind = definition->prior.predictor.kind;
  /// The prior's exponent is -|root c - target|^2 / 2, over sigma2 if conjugate. The flat prior has no rows.
  Eigen::MatrixXd prior_root;
  Eigen::VectorXd prior_target;
  Eigen::MatrixXd prior_precision;
  Eigen::VectorXd prior_linear;
  /// Both 0 for the prior 1 / sigma2.
  double sigma2_shape = definition->prior.sigma2_shape;
  double sigma2_scale = definition->prior.sigma2_scale;
  double skew = definition->likelihood.skew;

  /// A rough robust fit.
  Params pilot;
  /// In the space of marginal.hpp.
  Modes modes;
  /// Residuals this small are rounding error.
  double least_sigma = definition->likelihood.scale.rounding;

  /// The definition's, and one if the modes are separate.
  std::vector<std::string> warnings = definition->warnings;

  [[nodiscard]] Index rows() const { return data.rows(); }
  [[nodiscard]] Index size() const { return data.predictors(); }

  [[nodiscard]] double prior_penalty(const Eigen::VectorXd& c) const {
    double total = 0;
    for (Index i = 0; i < prior_root.rows(); ++i) {
      total += std::pow(row_dot(prior_root, i, c.data()) - prior_target[i], 2);
    }
    return total;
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
