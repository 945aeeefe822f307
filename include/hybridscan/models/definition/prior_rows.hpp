#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include <hybridscan/detail/special_functions.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/models/definition/resolved_prior.hpp>
#include <hybridscan/models/detail/stated_law.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// The prior of the unshrunk coefficients and the cuts, as a density of the values e that its rows in a design take.
///
/// The k rows of the coefficients are N(0, 1 / w). Their common weight w is 1, or else Gamma(f / 2, f / 2), which makes
/// them t on f degrees of freedom: (1 + |e|^2 / f)^(-(f + k) / 2).
///
/// The last of those rows may be of stated priors instead. Each is such a t or normal by itself, with a weight of its
/// own.
///
/// Under a Dirichlet(a) prior the first row and the last ones give the cuts instead. With the logistic F and its
/// density F', that prior is prod F'(e)^a prod (1 - exp(-gap))^(a - 1), over the cuts and the gaps between them.
class PriorRows {
 public:
  /// What the other categories of a multinomial logit do to the default rows. Across K - 1 predictors those have the
  /// covariance (I + 11') / (2 w) and one weight w, so the squares are 2 (sum |e|^2 - |sum e|^2 / K). In one
  /// predictor's e that is precision |e - centre|^2 + rest.
  struct Peers {
    Peers() = default;
    /// With a column for each of the others.
    explicit Peers(const MatrixView& others)
        : centre(others.rowwise().sum() / static_cast<double>(others.cols() + 1)),
          precision(2 - 2 / static_cast<double>(others.cols() + 2)),
          rest(2 * (others.squaredNorm() - static_cast<double>(others.cols() + 1) * centre.squaredNorm())),
          rows(static_cast<double>(others.size())) {}

    Eigen::VectorXd centre;
    double precision = 1;
    double rest = 0;
    double rows = 0;
  };

  Peers peers;

  PriorRows() = default;
  PriorRows(const PredictorPrior& prior, Index categories)
      : freedom_(prior.freedom),
        category_shape_(prior.category_shape),
        cuts_(prior.category_shape > 0 ? categories - 1 : 0),
        stated_(prior.stated_freedoms) {}

  /// Without the gaps' factors.
  [[nodiscard]] double log_density(const VectorView& e) const {
    double total = log_density_of_defaults(e) + log_density_of_stated(e);
    for (Index k = 0; k < cuts_; ++k) {
      total += log_density_of_cut(e[row_of_cut(e, k)]);
    }
    return total;
  }

  [[nodiscard]] double log_density_of_stated(const VectorView& e) const {
    return e.segment(first_stated(e.size()), stated_.size()).binaryExpr(stated_, &StatedLaw::log_t_kernel).sum();
  }

  /// The logarithm of the gaps' factors, for gaps on the scale of e.
  [[nodiscard]] double log_density_of_gaps(const Eigen::ArrayXd& gaps) const {
    return cuts_ == 0 ? 0 : (category_shape_ - 1) * (-(-gaps).expm1()).log().sum();
  }

  [[nodiscard]] bool has_unit_weight() const { return freedom_ == 0 && stated_.isZero(0); }
  [[nodiscard]] bool has_common_weight() const { return stated_.size() == 0 || has_unit_weight(); }

  /// The degrees of freedom of each stated row, and the place of the first among `rows` of the prior.
  [[nodiscard]] const Eigen::VectorXd& stated_freedoms() const { return stated_; }
  [[nodiscard]] Index first_stated(Index rows) const { return rows - std::max<Index>(cuts_ - 1, 0) - stated_.size(); }

  /// The mean of each row's w given e.
  [[nodiscard]] Eigen::VectorXd weights(const VectorView& e) const {
    Eigen::VectorXd values(e.size());
    fill_weights(e, values, std::divides());
    return values;
  }

  void draw_weights(const VectorView& e, const VectorRef& values, Engine& rng) const {
    fill_weights(e, values, [&](double shape, double rate) { return draw_gamma(shape, rate, rng); });
  }

  /// From the prior given the peers. The rows of cuts get no draw of theirs.
  void draw(VectorRef e, Engine& rng) const {
    const auto sd = [&](double freedom, double rows, double sum) {
      return freedom == 0 ? 1 : 1 / std::sqrt(draw_gamma((freedom + rows) / 2, (freedom + sum) / 2, rng));
    };
    Eigen::VectorXd sds =
        Eigen::VectorXd::Constant(e.size(), sd(freedom_, peers.rows, peers.rest) / std::sqrt(peers.precision));
    for (Index i = 0; i < stated_.size(); ++i) {
      sds[first_stated(e.size()) + i] = sd(stated_[i], 0, 0);
    }
    e = sds.unaryExpr([&](double scale) { return scale * standard_normal(rng); });
    e.head(peers.centre.size()) += peers.centre;
  }

  /// The log density of the prior's top level, which for the default rows is that of log w where there is a w.
  [[nodiscard]] double log_density_of_top(const VectorView& e) const {
    const double w = (freedom_ + count(e)) / (freedom_ + squares(e));
    return (freedom_ == 0 ? log_density_of_defaults(e) : freedom_ / 2 * (std::log(w) - w)) + log_density_of_stated(e);
  }

  void find_slopes(const VectorView& e, VectorRef slopes) const {
    fill_weights(e, slopes, std::divides());
    const Index shared = peers.centre.size();
    slopes.head(shared).array() *= (peers.centre - e.head(shared)).array();
    slopes.tail(e.size() - shared).array() *= -e.tail(e.size() - shared).array();
    for (Index k = 0; k < cuts_; ++k) {
      slopes[row_of_cut(e, k)] = -category_shape_ * std::tanh(e[row_of_cut(e, k)] / 2);
    }
  }

  /// For each row, a positive stand-in for minus the second derivative.
  [[nodiscard]] Eigen::ArrayXd curvatures(const VectorView& e) const {
    Eigen::ArrayXd values = weights(e);
    for (Index k = 0; k < cuts_; ++k) {
      values[row_of_cut(e, k)] = 2 * category_shape_ * std::exp(2 * log_half_sech(e[row_of_cut(e, k)] / 2));
    }
    return values;
  }

 private:
  static Index row_of_cut(const VectorView& e, Index k) { return k == 0 ? 0 : e.size() - k; }
  [[nodiscard]] double count(const VectorView& e) const {
    return static_cast<double>(e.size() - cuts_ - stated_.size()) + peers.rows;
  }

  [[nodiscard]] double squares(const VectorView& e) const {
    const auto own = e.segment(std::min<Index>(cuts_, 1), e.size() - cuts_ - stated_.size());
    return peers.rows == 0 ? own.squaredNorm() : peers.precision * (own - peers.centre).squaredNorm() + peers.rest;
  }

  /// Given e, a weight is gamma. `take(shape, rate)` gives its mean or a draw.
  template <class Take>
  void fill_weights(const VectorView& e, VectorRef values, Take take) const {
    const auto weight = [&](double freedom, double rows, double sum) {
      return freedom == 0 ? 1 : take((freedom + rows) / 2, (freedom + sum) / 2);
    };
    values.setConstant(peers.precision * weight(freedom_, count(e), squares(e)));
    for (Index i = 0, row = first_stated(e.size()); i < stated_.size(); ++i, ++row) {
      values[row] = weight(stated_[i], 1, e[row] * e[row]);
    }
  }

  [[nodiscard]] double log_density_of_defaults(const VectorView& e) const {
    return freedom_ == 0 ? -squares(e) / 2 : -(freedom_ + count(e)) / 2 * std::log1p(squares(e) / freedom_);
  }

  [[nodiscard]] double log_density_of_cut(double e) const { return 2 * category_shape_ * log_half_sech(e / 2); }

  double freedom_ = 0;
  double category_shape_ = 0;
  /// How many rows have the Dirichlet prior.
  Index cuts_ = 0;
  Eigen::VectorXd stated_;
};

}  // namespace hybridscan::detail
