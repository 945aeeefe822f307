#pragma once

#include <utility>

#include <hybridscan/models/engine/step.hpp>

namespace hybridscan::detail::engine {

/// In warm-up it gives each row of the surrogate the least-squares line of the slopes on eta. By Stein's identity the
/// surrogate's precision then matches the posterior's spread even where the curvature does not, as under separation.
/// It moves no parameter.
class SurrogateFit {
 public:
  static constexpr Declaration declared{.needs = part::row_values | part::row_slopes};

  void operator()(State& state, Engine& /*rng*/) {
    if (refits_.is_due() || std::exchange(has_last_window_, false)) {
      refit(state);
    }
    if (refits_.adapts()) {
      observe(state.rows());
    }
  }

  void end_warmup() {
    has_last_window_ = refits_.end();
    if (!has_last_window_) {
      forget();
    }
  }

  void save(Writer& out) const {
    out(refits_, has_last_window_, count_, origins_, sums_, usual_own_, own_sum_, usual_others_, others_sum_);
  }
  void load(Reader& in) {
    in(refits_, has_last_window_, count_, origins_, sums_, usual_own_, own_sum_, usual_others_, others_sum_);
    usual_family_.reset();
  }

 private:
  enum Sum : Index { shifts, squares, slopes, products };

  /// The lines are for one value of the family's own parameters and of the other predictors: their mean in the last
  /// window.
  void observe(RowLikelihood& rows) {
    if (count_++ == 0) {
      origins_ = rows.current.eta;
      sums_.setZero(origins_.size(), 4);
      own_sum_.setZero(rows.family.own.size());
      usual_own_ = usual_own_.size() == 0 ? rows.family.own : usual_own_;
      others_sum_.setZero(rows.others.etas.rows(), rows.others.count());
      usual_others_ = usual_others_.size() == 0 ? rows.others.etas : usual_others_;
    }
    const bool has_others = own_sum_.size() > 0 || others_sum_.size() > 0;
    if (has_others) {
      own_sum_ += rows.family.own;
      others_sum_ += rows.others.etas;
      if (!usual_family_) {
        usual_family_ = rows.response->at(usual_own_);
      }
      rows.candidate.eta = rows.current.eta;
      rows.others.etas.swap(usual_others_);
      rows.evaluate(*usual_family_, rows.candidate, Slopes::find);
      rows.others.etas.swap(usual_others_);
    }
    const RowValues& seen = has_others ? rows.candidate : rows.current;
    const auto shift = seen.eta - origins_;
    sums_.col(shifts) += shift;
    sums_.col(squares) += shift.cwiseAbs2();
    sums_.col(slopes) += seen.slopes;
    sums_.col(products) += shift.cwiseProduct(seen.slopes);
  }

  void refit(State& state) {
    Surrogate& surrogate = state.surrogate;
    const Eigen::ArrayXXd mean = sums_ / count_;
    const Eigen::ArrayXd variance = mean.col(squares) - mean.col(shifts).square();
    const Eigen::ArrayXd curvature = (mean.col(shifts) * mean.col(slopes) - mean.col(products)) / variance;
    const auto has_moved = (variance > 1e-20 + 1e-10 * mean.col(squares)) && curvature.isFinite();
    surrogate.spreads = has_moved.select(variance.sqrt(), surrogate.spreads);
    surrogate.set_lines(origins_.array() + mean.col(shifts), mean.col(slopes),
                        has_moved.select(curvature, surrogate.weights()));
    state.leave_stale(part::surrogate);
    usual_own_ = own_sum_ / count_;
    usual_others_ = others_sum_ / count_;
    usual_family_.reset();
    forget();
  }

  void forget() {
    count_ = 0;
    origins_.resize(0);
    sums_.resize(0, 4);
    others_sum_.resize(0, 0);
  }

  Refits refits_;
  /// The hook that ends the warm-up cannot reach the state, so the last fit waits for the next call.
  bool has_last_window_ = false;
  double count_ = 0;
  /// The sums are of eta less its first value in the window.
  Eigen::VectorXd origins_;
  Eigen::MatrixXd sums_;
  Eigen::VectorXd usual_own_;
  Eigen::VectorXd own_sum_;
  Eigen::MatrixXd usual_others_;
  Eigen::MatrixXd others_sum_;
  std::optional<FamilyAt> usual_family_;
};

}  // namespace hybridscan::detail::engine
