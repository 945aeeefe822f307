#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include <hybridscan/models/gaussian/block_plan.hpp>

namespace hybridscan::detail::solver {

/// Takes a sparse term's position and new effects for it, and draws its precision in the Working.
using RedrawPrior = std::function<void(std::size_t, const double*)>;

/// An exact draw of one block of theta given the rest. The design and the plan must outlive it.
class BlockDraw {
 public:
  BlockDraw(const WeightedDesign& design, const BlockPlan& plan)
      : design_(&design),
        plan_(&plan),
        system_(plan.pattern, plan.dense),
        panel_(RowPanels::height * plan.dense),
        panel_weights_(RowPanels::height),
        scales_(Eigen::VectorXd::Ones(plan.dense)),
        standardized_(plan.dense),
        effects_(plan.pattern.cols()) {
    prior_gram_.setZero(plan.dense, plan.dense);
    add_gram(design.rows, design.all_rows(), nullptr, prior_gram_);
  }

  /// A `noise_sd` of 0 gives the conditional mean, and 1 a draw. Of the flat coefficients and the effects it draws the
  /// change, which saves a pass over the rows. The others may have to become far smaller than they were.
  void operator()(Working& working, double noise_sd, Engine& rng, const RedrawPrior& redraw = {}) {
    const WeightedDesign& design = *design_;
    const Index dense = plan_->dense;
    design.add_fit(working.theta, design.flat, dense, 1, working.residual.data());
    holds_precision_alone_ = false;
    update_sums(working);
    find_pulls(working);
    for (int round = 0; round < (redraw ? plan_->rounds : 1); ++round) {
      if (round > 0) {
        redraw_priors(working, redraw);
      }
      fill_precision(working);
      fill_linear_terms(working);
      factor(working);
      system_.draw(noise_sd, scales_, standardized_, effects_, rng);
    }
    design.add_fit(standardized_, 0, design.flat, -1, working.residual.data());
    for (Index j = 0; j < design.flat; ++j) {
      working.theta[j] += standardized_[j];
    }
    working.set_standardized(design, standardized_.data() + design.flat, dense - design.flat);
    design.add_fit(working.theta, design.flat, dense, -1, working.residual.data());
    for (const auto& member : plan_->members) {
      const SparseTerm& term = design.terms[member.term];
      for (Index k = 0; k < term.width(); ++k) {
        term.add_column_fit(k, &effects_[member.first + k], -1, working.residual.data());
      }
      HYBRIDSCAN_DISPATCH(add_multiple)(1, &effects_[member.first], &working.theta[term.first], term.size());
    }
  }

  /// The block's precision alone. `scales` gets the dense columns' prior standard deviations, with 1 for a flat one.
  SchurSystem& factored(const Working& working, Eigen::VectorXd& scales) {
    const bool has_same_prior =
        plan_->dense == design_->flat &&
        (plan_->members.empty() ||
         std::equal(working.precisions.begin(), working.precisions.end(), factored_precisions_.begin(),
                    factored_precisions_.end(), are_equal<Eigen::MatrixXd, Eigen::MatrixXd>));
    if (!(holds_precision_alone_ && has_same_prior && working.weights_stamp > 0 && working.weights_stamp == stamp_)) {
      holds_precision_alone_ = false;
      factored_precisions_ = working.precisions;
      update_sums(working);
      fill_precision(working);
      factor(working);
      holds_precision_alone_ = true;
    }
    scales = scales_;
    return system_;
  }

 private:
  using Member = typename BlockPlan::Member;

  void factor(const Working& working) {
    const Index flat = design_->flat;
    HYBRIDSCAN_DISPATCH(exp_each)(working.log_variances.data(), 0.5, scales_.data() + flat, plan_->dense - flat);
    system_.factor(scales_, flat);
  }

  /// Of the dense columns over the rows [first, last). Null weights are all 1.
  void add_gram(Index first, Index last, const double* weights, Eigen::MatrixXd& gram) {
    const Index dense = plan_->dense;
    for (Index top = first; top < last && dense > 0; top += RowPanels::height) {
      const Index taken = std::min(RowPanels::height, last - top);
      const Index stride = simd::padded(taken);
      for (Index i = 0; i < stride; ++i) {
        panel_weights_[i] = i >= taken ? 0 : (weights == nullptr ? 1 : weights[top + i]);
      }
      for (Index j = 0; j < dense; ++j) {
        std::copy_n(design_->column(j) + top, taken, &panel_[j * stride]);
      }
      const auto add = HYBRIDSCAN_DISPATCH(add_panel_gram);
      add(panel_.data(), stride, dense, &panel_[(dense - 1) * stride], panel_weights_.data(), 0, gram.data(), dense);
    }
  }

  /// The weighted products of the block's columns with each other, over the data's rows.
  void form_sums(const double* weights) {
    const Index rows = design_->rows;
    gram_.setZero(plan_->dense, plan_->dense);
    add_gram(0, rows, weights, gram_);
    cross_.setZero(plan_->dense, effects_.size());
    sparse_sums_.setZero(plan_->pattern.nonZeros());
    for (std::size_t i = 0; i < plan_->members.size(); ++i) {
      const SparseTerm& term = design_->terms[plan_->members[i].term];
      for (Index k = 0; k < term.width(); ++k) {
        weighted_.resize(design_->all_rows());
        for (Index row = 0; row < rows; ++row) {
          weighted_[row] = term.columns(row, k) * (weights == nullptr ? 1 : weights[row]);
        }
        add_sums_of_column(i, k);
      }
    }
  }

  /// For column k of a member, which weighted_ holds times the weights.
  void add_sums_of_column(std::size_t index, Index k) {
    const Member& member = plan_->members[index];
    const SparseTerm& term = design_->terms[member.term];
    const auto* starts = plan_->pattern.outerIndexPtr() + member.first + k;
    for (Index row = 0; row < design_->rows; ++row) {
      const double value = weighted_[row];
      const Index place = term.place(row);
      for (Index j = 0; j < plan_->dense; ++j) {
        cross_(j, member.first + place + k) += value * design_->dense(row, j);
      }
      double* entry = sparse_sums_.data() + starts[place];
      for (Index l = k; l < term.width(); ++l) {
        *entry++ += value * term.columns(row, l);
      }
      for (std::size_t later = 0; later < member.depths.size(); ++later) {
        const SparseTerm& other = design_->terms[plan_->members[index + 1 + later].term];
        const Index depth = member.depths[later][static_cast<std::size_t>(row)];
        for (Index l = 0; l < other.width(); ++l) {
          entry[depth + l] += value * other.columns(row, l);
        }
      }
    }
  }

  void update_sums(const Working& working) {
    const std::int64_t stamp = working.equal_weights ? unit_stamp : working.weights_stamp;
    if (stamp == 0 || stamp != stamp_) {
      form_sums(working.equal_weights ? nullptr : working.weights.data());
      stamp_ = stamp;
    }
  }

  /// Leaves the linear terms at 0.
  void fill_precision(const Working& working) {
    const double common_weight = working.equal_weights ? working.weights[0] : 1;
    const Index dense = plan_->dense;
    auto out = system_.dense().augmented();
    for (Index j = 0; j < dense; ++j) {
      std::copy_n(&prior_gram_(0, j), dense, &out(0, j));
      HYBRIDSCAN_DISPATCH(add_multiple)(common_weight, &gram_(0, j), &out(0, j), dense);
      out(dense, j) = 0;
    }
    const auto weighed = [common_weight](double sum) { return common_weight * sum; };
    std::transform(sparse_sums_.data(), sparse_sums_.data() + sparse_sums_.size(), system_.sparse().valuePtr(),
                   weighed);
    for (const Member& member : plan_->members) {
      add_prior(member, working.precisions[member.term]);
    }
    for (Index effect = 0; effect < effects_.size(); ++effect) {
      const double* sums = cross_.data() + effect * dense;
      *std::transform(sums, sums + dense, system_.cross(effect), weighed) = 0;
    }
  }

  void find_pulls(const Working& working) {
    set_products(working.weights, working.residual, weighted_);
    pulls_.setZero(plan_->dense + effects_.size());
    design_->find_products(weighted_.data(), plan_->dense, pulls_.data());
    for (const Member& member : plan_->members) {
      design_->terms[member.term].add_products(weighted_.data(), &pulls_[plan_->dense + member.first]);
    }
  }

  /// Given the effects that the changes in effects_ lead to.
  void redraw_priors(const Working& working, const RedrawPrior& redraw) {
    for (const Member& member : plan_->members) {
      const SparseTerm& term = design_->terms[member.term];
      HYBRIDSCAN_DISPATCH(add_multiple)(1, &working.theta[term.first], &effects_[member.first], term.size());
      redraw(member.term, &effects_[member.first]);
    }
  }

  void fill_linear_terms(const Working& working) {
    const Index dense = plan_->dense;
    for (Index j = 0; j < dense; ++j) {
      system_.dense().augmented()(dense, j) = pulls_[j];
    }
    std::copy_n(pulls_.data() + dense, effects_.size(), effects_.data());
    for (const Member& member : plan_->members) {
      design_->terms[member.term].add_prior_pull(working.theta, working.precisions[member.term],
                                                 &effects_[member.first]);
    }
    for (Index effect = 0; effect < effects_.size(); ++effect) {
      system_.cross(effect)[dense] = effects_[effect];
    }
  }

  void add_prior(const Member& member, const Eigen::MatrixXd& precision) {
    const SparseTerm& term = design_->terms[member.term];
    const auto* start = plan_->pattern.outerIndexPtr() + member.first;
    for (Index level = 0; level < term.levels; ++level) {
      for (Index k = 0; k < term.width(); ++k) {
        double* entry = system_.sparse().valuePtr() + *start++;
        for (Index l = k; l < term.width(); ++l) {
          *entry++ += precision(l, k);
        }
      }
    }
  }

  const WeightedDesign* design_;
  const BlockPlan* plan_;
  SchurSystem system_;
  Buffer<> panel_;
  Buffer<> panel_weights_;
  Eigen::MatrixXd prior_gram_;
  Eigen::MatrixXd gram_;
  Eigen::MatrixXd cross_;
  Eigen::VectorXd sparse_sums_;
  /// Which weights the three sums above are for. Those for weights of 1 serve for any equal weights.
  std::int64_t stamp_ = 0;
  static constexpr std::int64_t unit_stamp = -1;
  bool holds_precision_alone_ = false;
  std::vector<Eigen::MatrixXd> factored_precisions_;
  Eigen::VectorXd weighted_;
  /// The weighted products of the residual with the dense columns, and then with those of the effects.
  Eigen::VectorXd pulls_;
  Eigen::VectorXd scales_;
  Eigen::VectorXd standardized_;
  Eigen::VectorXd effects_;
};

}  // namespace hybridscan::detail::solver
