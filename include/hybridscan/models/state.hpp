#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/kernels/concepts.hpp>

namespace hybridscan {
namespace detail {

/// The solver's own form of the coefficients and effects, which keeps digits that theirs lose. It is used only while
/// they are still what `shown` says.
struct SolverNotes {
  Eigen::VectorXd theta;
  Eigen::VectorXd log_squares;
  Eigen::VectorXd shown;
  /// The logarithms of the gaps between the cuts.
  Eigen::VectorXd own;
  /// Whether they come from a checkpoint, whose writer may have had other coordinates.
  bool are_loaded = false;
};

inline void require_own_sizes(bool holds) {
  if (!holds) {
    refuse("the state does not have this model's sizes; begin from its start()");
  }
}

}  // namespace detail

/// The parameters of any bundled model, in the data's units. Your own steps may change them.
struct GlmmParams {
  /// For each column of X; 0 for a dropped one.
  Eigen::VectorXd beta{};
  /// For each random term: its effects, with a row for each level, and their covariance.
  std::vector<Eigen::MatrixXd> effects{};
  std::vector<Eigen::MatrixXd> covariances{};
  /// 1 in a discrete family.
  double sigma = 1;
  /// The family's own parameter, such as nu, if it is estimated.
  double shape = 0;
  /// G of the CoefficientPrior, and the share of coefficients that a spike leaves free.
  double global_variance = 1;
  double inclusion_rate = 1;
  /// Of an ordered family. They take the place of the intercept, whose coefficient is 0.
  Eigen::VectorXd cuts{};
  /// The normal-gamma prior's c if that is estimated, and otherwise 0.
  double shrinkage_shape = 0;
  /// The same for each further predictor. Only its coefficients, effects and their variances mean anything.
  std::vector<GlmmParams> further{};
  /// Not for users.
  detail::SolverNotes notes{};

  void save(Writer& out) const {
    out(beta, sigma, shape, global_variance, inclusion_rate, cuts);
    out(notes.theta, notes.log_squares, notes.shown, notes.own);
    for (std::size_t i = 0; i < effects.size(); ++i) {
      out(effects[i], covariances[i]);
    }
    if (shrinkage_shape > 0) {
      out(shrinkage_shape);
    }
    for (const GlmmParams& other : further) {
      other.save(out);
    }
  }

  /// Into the start of a chain of the same model, which has the right number of terms.
  void load(Reader& in) {
    in(beta, sigma, shape, global_variance, inclusion_rate, cuts);
    in(notes.theta, notes.log_squares, notes.shown, notes.own);
    notes.are_loaded = true;
    for (std::size_t i = 0; i < effects.size(); ++i) {
      in(effects[i], covariances[i]);
    }
    if (shrinkage_shape > 0) {
      in(shrinkage_shape);
    }
    for (GlmmParams& other : further) {
      other.load(in);
    }
  }
};

struct GlmmLatent {
  /// z, for each row. In a binomial family it is the weight of the row's working response, and both are NaN until a
  /// scan draws them; the automatic sampler does without them. Other discrete families have neither.
  Eigen::VectorXd weights{};
  /// The logarithm of each shrunk coefficient's local variance; -infinity where a spike holds it at 0.
  Eigen::VectorXd log_locals{};
  /// For each row under skew errors, the positive normal variate that tilts it; otherwise empty.
  Eigen::VectorXd tilts{};
  /// For each row under censoring, its true response less the recorded one, on the scale of eta; otherwise empty. They
  /// are NaN where the automatic sampler does without them.
  Eigen::VectorXd excesses{};
  Eigen::VectorXd working_responses{};
  /// In a probit family, the sum of the squares of all trials' normal variates.
  double squares = 0;
  std::vector<GlmmLatent> further{};

  void save(Writer& out) const {
    out(weights, log_locals, tilts, excesses, working_responses, squares);
    for (const GlmmLatent& other : further) {
      other.save(out);
    }
  }

  void load(Reader& in) {
    in(weights, log_locals, tilts, excesses, working_responses, squares);
    for (GlmmLatent& other : further) {
      other.load(in);
    }
  }
};

using GlmmState = State<GlmmParams, GlmmLatent>;

/// A bundled model's steps, for a scan of your own. A copy has its own work space.
struct Conditionals {
  using Block = std::function<void(GlmmParams&, const GlmmLatent&, Engine&)>;

  /// The rows' latent data and the local variances.
  std::function<void(const GlmmParams&, GlmmLatent&, Engine&)> latent;
  /// An exact draw of all coefficients and effects. Under a t prior it first draws the weight that makes that normal.
  Block coefficients;
  /// An exact draw of sigma, and then steps on all other parameters. So a sandwich move before it may integrate out
  /// sigma alone.
  Block variances;
};

}  // namespace hybridscan
