#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/kernels/any_kernel.hpp>
#include <hybridscan/models/definition/surrogate.hpp>
#include <hybridscan/models/engine/layout.hpp>
#include <hybridscan/models/engine/parts.hpp>
#include <hybridscan/models/gaussian/fit_sums.hpp>
#include <hybridscan/models/gaussian/fused_pass.hpp>
#include <hybridscan/models/gaussian/projected_draws.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail::engine {

struct FurtherState;

/// Where a chain of any model is, in the layout's coordinates, with the caches that its steps share.
class State {
 public:
  /// Of one predictor. The special members are defined where FurtherState is complete.
  explicit State(std::shared_ptr<const Layout> given);
  State(const State& other);
  State(State&& other) noexcept;
  State& operator=(const State& other);
  State& operator=(State&& other) noexcept;
  ~State();

  [[nodiscard]] const Layout& layout() const { return *layout_; }

  /// It holds theta and its log squares. The rest of it is what the Gaussian block is given, and is a cache.
  solver::Working working;
  /// 1 in a discrete family.
  double sigma = 1;
  /// Of a family with a sigma, if that is estimated. A discrete family's own parameters are in rows().
  double shape = 0;
  double global_variance = 1;
  double inclusion_rate = 1;
  /// The normal-gamma prior's c, if that is estimated, and otherwise 0.
  double shrinkage_shape = 0;
  /// Of the effects as theta has them.
  std::vector<Eigen::MatrixXd> covariances;
  GlmmLatent latent;
  /// Of the rows of the coefficients' prior.
  Eigen::VectorXd prior_weights;
  /// Whoever looks at latent data that were integrated out draws them from this seed, and so leaves the chain alone.
  std::uint64_t viewer_seed = 0;

  /// The sum of z r^2 + (tilt - skew r)^2, and of r.
  struct ErrorSums {
    double squares = 0;
    double residuals = 0;
  } error_sums;
  solver::ThetaSolver solver;
  /// Warm-up tunes it, so it is stored.
  Surrogate surrogate;
  /// Room for the draw of the excesses.
  std::vector<double> excess_sizes;
  std::vector<double> excess_sds;

  /// In a projected model. Warm-up tunes the schedule.
  struct Projection {
    projected::FitSums sums;
    projected::ProjectedDraw draw;
    SweepSchedule schedule;
  };
  std::optional<Projection> projection;

  /// Of the design's rows, the prior's too.
  Eigen::VectorXd eta;
  /// One for each of the layout's.
  std::vector<FurtherState> further;

  /// This state for 0, and then the further ones.
  [[nodiscard]] State& predictor(std::size_t place);

  /// theta's entries for the unshrunk columns, and the rest of it.
  [[nodiscard]] auto unshrunk() { return working.theta.head(layout_->design.flat); }
  [[nodiscard]] auto sites() { return working.theta.tail(working.theta.size() - layout_->design.flat); }

  /// In a plain regression.
  [[nodiscard]] FusedPass& pass() { return pass_.value(); }
  [[nodiscard]] const Eigen::MatrixXd& gram() const { return pass_.value().last_gram(); }

  /// In a discrete family.
  [[nodiscard]] RowLikelihood& rows() { return rows_.value(); }
  [[nodiscard]] const RowLikelihood& rows() const { return rows_.value(); }

  /// Works out the log squares of the dense columns' coefficients, from this one after the flat ones on.
  void find_log_squares(Index first) {
    working.log_squares.conservativeResize(layout_->coordinates.loadings.cols());
    for (Index j = first; j < working.log_squares.size(); ++j) {
      working.log_squares[j] = 2 * std::log(std::abs(working.theta[layout_->design.flat + j]));
    }
  }

  [[nodiscard]] bool is_stale(Parts parts) const { return (stale_ & parts) != 0; }
  void leave_stale(Parts parts) { stale_ |= parts; }
  void mark_fresh(Parts parts) { stale_ &= ~parts; }

  /// A term's effects, with a column for each level.
  [[nodiscard]] Eigen::Map<Eigen::MatrixXd> effects(std::size_t term) {
    const TermPlace& place = layout_->coordinates.terms[term];
    return {working.theta.data() + place.first, place.width, place.count};
  }

  /// The logarithm of what multiplies every local variance.
  [[nodiscard]] double log_common_variance() const {
    return std::log(global_variance) + (layout_->scales_with_sigma ? 2 * std::log(sigma) : 0);
  }

  /// Calls use(prior) with the coefficient prior given its own parameters.
  template <class Use>
  void with_shrinkage(Use use) const {
    if (layout_->with_estimated_shape != nullptr) {
      use(layout_->with_estimated_shape->at_shape(shrinkage_shape));
    } else {
      use(layout_->shrinkage);
    }
  }

  /// The prior of log G given those, up to a constant.
  [[nodiscard]] double log_prior_of_global(double log_g) const {
    return layout_->global.log_density(log_g + (shrinkage_shape > 0 ? std::log(shrinkage_shape) : 0));
  }

  /// Of t errors.
  [[nodiscard]] double nu() const { return layout_->shape ? shape : layout_->t.value().nu(); }

  /// The mean and the precision of a row's error, given its weight and tilt.
  [[nodiscard]] double error_mean(Index row) const {
    const double skew = layout_->skew;
    const double drift = layout_->drift;
    return skew == 0 ? (drift == 0 ? 0 : sigma * drift / latent.weights[row])
                     : skew * latent.tilts[row] / (latent.weights[row] + skew * skew);
  }
  [[nodiscard]] double error_precision(Index row) const {
    return (latent.weights[row] + layout_->skew * layout_->skew) / (sigma * sigma);
  }

  void save(Writer& out) const;
  /// Into the start of a chain of the same model, which has the right number of terms and predictors.
  void load(Reader& in);

 private:
  void save_own(Writer& out) const {
    out(working.theta, working.log_squares, sigma, shape, global_variance, inclusion_rate, latent, viewer_seed);
    out(shrinkage_shape, stale_ & stored);
    for (const Eigen::MatrixXd& covariance : covariances) {
      out(covariance);
    }
    if (rows_) {
      out(rows_->family.own, surrogate);
    }
    if (projection) {
      out(projection->sums, projection->schedule);
    }
  }

  void load_own(Reader& in) {
    in(working.theta, working.log_squares, sigma, shape, global_variance, inclusion_rate, latent, viewer_seed);
    in(shrinkage_shape, stale_);
    for (Eigen::MatrixXd& covariance : covariances) {
      in(covariance);
    }
    if (rows_) {
      in(rows_->family.own, surrogate);
      rows_->family = rows_->response->at(rows_->family.own);
    }
    if (projection) {
      in(projection->sums, projection->schedule);
    }
    working.weights_stamp = 0;
    leave_stale(part::caches & ~stored);
  }

  static constexpr Parts stored = part::latent_data | part::projected_fit;

  std::shared_ptr<const Layout> layout_;
  std::optional<FusedPass> pass_;
  std::optional<RowLikelihood> rows_;
  Parts stale_ = part::caches;
};

/// As the generic kernels and the driver hold it.
using ChainState = hybridscan::State<State>;
using Kernel = AnyKernel<ChainState>;

struct FurtherState : ChainState {};

inline State::State(std::shared_ptr<const Layout> given)
    : solver(given->design, given->plan.value()), surrogate(given->surrogate), layout_(std::move(given)) {
  prior_weights.setOnes(layout_->design.prior_rows());
  if (layout_->panels) {
    pass_.emplace(layout_->panels->data);
  }
  if (const auto& given_projection = layout_->projection) {
    projection.emplace(
        Projection{projected::FitSums(*given_projection), {}, SweepSchedule::in_warmup(given_projection->costs)});
  }
  if (layout_->responses) {
    rows_.emplace(layout_->design, *layout_->responses, layout_->own);
  }
}

inline State::State(const State& other) = default;
inline State::State(State&& other) noexcept = default;
inline State& State::operator=(const State& other) = default;
inline State& State::operator=(State&& other) noexcept = default;
inline State::~State() = default;

inline State& State::predictor(std::size_t place) { return place == 0 ? *this : further[place - 1].params; }

inline void State::save(Writer& out) const {
  save_own(out);
  for (const ChainState& other : further) {
    other.params.save(out);
  }
}

inline void State::load(Reader& in) {
  load_own(in);
  for (ChainState& other : further) {
    other.params.load(in);
  }
}

}  // namespace hybridscan::detail::engine
