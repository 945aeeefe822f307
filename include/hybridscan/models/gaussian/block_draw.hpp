#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include <hybridscan/models/gaussian/block_plan.hpp>

namespace hybridscan::detail::solver {

/// Takes a sparse term's position and new effects for it, and draws its precision in the Working.
using RedrawPrior = std::function<void(std::size_t, const VectorView&)>;

/// An exact draw of one block of theta given the rest. With the block's columns [X Z], the effects' prior precision Q
/// and the residual r, the change in (beta, u) has the precision and the linear term
///   [X'WX  X'WZ    ]       [X'Wr      ]
///   [Z'WX  Z'WZ + Q]  and  [Z'Wr - Q u].
/// Drawing the change saves a pass over the rows. The coefficients that are not flat may have to become far smaller
/// than they were, so they are first set to 0. The design and the plan must outlive it.
class BlockDraw {
 public:
  BlockDraw(const WeightedDesign& design, const BlockPlan& plan)
      : design_(&design),
        plan_(&plan),
        system_(plan.pattern, plan.dense),
        accumulator_(plan.dense),
        prior_weights_(Eigen::VectorXd::Zero(design.prior_rows())),
        prior_gram_(Eigen::MatrixXd::Zero(plan.dense, plan.dense)),
        weighted_(design.all_rows()),
        scales_(Eigen::VectorXd::Ones(plan.dense)),
        change_(plan.size()) {}

  /// A `noise_sd` of 0 gives the conditional mean, and 1 a draw.
  void operator()(Working& working, double noise_sd, Engine& rng, const RedrawPrior& redraw = {}) {
    design_->add_fit(working.theta, design_->flat, plan_->dense, 1, working.residual);
    holds_precision_alone_ = false;
    update_sums(working);
    find_score(working);
    for (int round = 0; round < (redraw ? plan_->rounds : 1); ++round) {
      if (round > 0) {
        redraw_priors(working, redraw);
      }
      linear_ = score_;
      for (const Member& member : plan_->members) {
        term_of(member).add_prior_gradient(working.theta, working.precisions[member.term], part_of(member, linear_));
      }
      factor(working);
      system_.draw(noise_sd, scales_, change_, rng);
    }
    apply_change(working);
  }

  /// The block's precision alone. `scales` gets the dense columns' prior standard deviations, with 1 for a flat one.
  SchurSystem& factored(const Working& working, Eigen::VectorXd& scales) {
    const bool has_same_prior =
        plan_->dense == design_->flat && (plan_->members.empty() || working.precisions == factored_precisions_);
    if (!(holds_precision_alone_ && has_same_prior && working.weights_stamp > 0 && working.weights_stamp == stamp_)) {
      holds_precision_alone_ = false;
      factored_precisions_ = working.precisions;
      update_sums(working);
      linear_.setZero(plan_->size());
      factor(working);
      holds_precision_alone_ = true;
    }
    scales = scales_;
    return system_;
  }

 private:
  using Member = BlockPlan::Member;

  [[nodiscard]] const SparseTerm& term_of(const Member& member) const { return design_->terms[member.term]; }

  /// The member's entries of a vector that has one for each of the block's.
  [[nodiscard]] VectorRef part_of(const Member& member, Eigen::VectorXd& values) const {
    return values.segment(plan_->dense + member.first, term_of(member).size());
  }

  void update_sums(const Working& working) {
    if (const auto weights = working.weights.tail(prior_weights_.size()); weights != prior_weights_) {
      prior_weights_ = weights;
      prior_gram_.setZero();
      accumulator_.add(design_->dense.bottomLeftCorner(weights.size(), plan_->dense), weights, prior_gram_);
    }
    const std::int64_t stamp = working.equal_weights ? unit_stamp : working.weights_stamp;
    if (stamp == 0 || stamp != stamp_) {
      if (working.equal_weights) {
        form_sums(Eigen::VectorXd::Ones(design_->rows));
      } else {
        form_sums(working.weights.head(design_->rows));
      }
      stamp_ = stamp;
    }
  }

  /// X'WX, X'WZ and Z'WZ, over the data's rows.
  void form_sums(const VectorView& weights) {
    gram_.setZero(plan_->dense, plan_->dense);
    accumulator_.add(design_->dense.topLeftCorner(design_->rows, plan_->dense), weights, gram_);
    cross_.setZero(plan_->dense, plan_->pattern.cols());
    sparse_gram_.setZero(plan_->pattern.nonZeros());
    for (std::size_t i = 0; i < plan_->members.size(); ++i) {
      const SparseTerm& term = term_of(plan_->members[i]);
      for (Index k = 0; k < term.width(); ++k) {
        multiply_entries(weights, term.columns.col(k), weighted_.head(design_->rows));
        add_sums_of_column(i, k);
      }
    }
  }

  /// For column k of a member, which weighted_ holds times the weights. Each row adds to its own level's entries.
  void add_sums_of_column(std::size_t index, Index k) {
    const Member& member = plan_->members[index];
    const SparseTerm& term = term_of(member);
    const Index own = term.width() - k;
    for (Index row = 0; row < design_->rows; ++row) {
      const double value = weighted_[row];
      const Index effect = member.first + term.place(row) + k;
      const Index top = plan_->pattern.outerIndexPtr()[effect];
      cross_.col(effect) += value * design_->dense.row(row).head(plan_->dense);
      sparse_gram_.segment(top, own) += value * term.columns.row(row).tail(own);
      for (std::size_t later = 0; later < member.depths.size(); ++later) {
        const SparseTerm& other = term_of(plan_->members[index + 1 + later]);
        const Index depth = member.depths[later][static_cast<std::size_t>(row)];
        sparse_gram_.segment(top + own + depth, other.width()) += value * other.columns.row(row);
      }
    }
  }

  /// [X Z]' W r.
  void find_score(const Working& working) {
    multiply_entries(working.weights, working.residual, weighted_);
    score_.setZero(plan_->size());
    design_->find_products(weighted_, score_.head(plan_->dense));
    for (const Member& member : plan_->members) {
      term_of(member).add_products(weighted_, part_of(member, score_));
    }
  }

  /// Sets the system from the sums, the priors and linear_, and factors it.
  void factor(const Working& working) {
    const double common_weight = working.equal_weights ? working.weights[0] : 1;
    system_.dense().precision() = prior_gram_ + common_weight * gram_;
    system_.set_cross(cross_, common_weight);
    system_.sparse().coeffs() = common_weight * sparse_gram_;
    for (const Member& member : plan_->members) {
      add_prior_precision(member, working.precisions[member.term]);
    }
    system_.set_linear(linear_);
    const Index with_prior = plan_->dense - design_->flat;
    exp_entries(working.log_variances.head(with_prior), scales_.tail(with_prior), 0.5);
    system_.factor(scales_, design_->flat);
  }

  /// Each column of the pattern begins with its part of its level's block.
  void add_prior_precision(const Member& member, const Eigen::MatrixXd& precision) {
    const Index width = precision.rows();
    for (Index k = 0; k < width; ++k) {
      for (Index effect = k; effect < term_of(member).size(); effect += width) {
        const Index top = plan_->pattern.outerIndexPtr()[member.first + effect];
        system_.sparse().coeffs().segment(top, width - k) += precision.col(k).tail(width - k).array();
      }
    }
  }

  /// Given the effects that change_ leads to.
  void redraw_priors(const Working& working, const RedrawPrior& redraw) {
    for (const Member& member : plan_->members) {
      VectorRef effects = part_of(member, change_);
      effects += working.theta.segment(term_of(member).first, effects.size());
      redraw(member.term, effects);
    }
  }

  void apply_change(Working& working) {
    const WeightedDesign& design = *design_;
    working.theta.head(design.flat) += change_.head(design.flat);
    design.add_fit(change_, 0, design.flat, -1, working.residual);
    working.set_standardized(design, change_.segment(design.flat, plan_->dense - design.flat));
    design.add_fit(working.theta, design.flat, plan_->dense, -1, working.residual);
    for (const Member& member : plan_->members) {
      const SparseTerm& term = term_of(member);
      working.theta.segment(term.first, term.size()) += part_of(member, change_);
      term.add_fit_of(part_of(member, change_), -1, working.residual);
    }
  }

  const WeightedDesign* design_;
  const BlockPlan* plan_;
  SchurSystem system_;
  GramAccumulator accumulator_;
  /// X'WX over the prior's rows, for these weights.
  Eigen::VectorXd prior_weights_;
  Eigen::MatrixXd prior_gram_;
  /// X'WX, X'WZ, and the entries of Z'WZ in the order of the plan's pattern.
  Eigen::MatrixXd gram_;
  Eigen::MatrixXd cross_;
  Eigen::VectorXd sparse_gram_;
  /// Which weights those three sums are for. The sums for weights of 1 serve for any equal weights.
  std::int64_t stamp_ = 0;
  static constexpr std::int64_t unit_stamp = -1;
  bool holds_precision_alone_ = false;
  std::vector<Eigen::MatrixXd> factored_precisions_;
  Eigen::VectorXd weighted_;
  Eigen::VectorXd score_;
  Eigen::VectorXd linear_;
  Eigen::VectorXd scales_;
  /// In prior standard deviations for the coefficients that are not flat.
  Eigen::VectorXd change_;
};

}  // namespace hybridscan::detail::solver
