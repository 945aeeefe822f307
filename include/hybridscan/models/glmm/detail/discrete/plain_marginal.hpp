#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/models/engine/collapsed.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/families/probit.hpp>
#include <hybridscan/models/glmm/detail/chosen_rows.hpp>
#include <hybridscan/models/glmm/detail/discrete/problem.hpp>

namespace hybridscan::detail::glmm {

/// The posterior of theta and the family's own parameters, where no coefficient is shrunk and no term is random.
template <class Problem>
class PlainMarginal {
 public:
  static constexpr bool in_batches = true;
  static constexpr double sweep_share = 0.1;

  static bool suits(const Problem& problem) {
    return problem.coordinates.size == problem.design.flat && problem.design.flat > 0 &&
           problem.design.flat + problem.own.size() <= independence::most_parameters && problem.separated_rows.empty();
  }

  static std::optional<PlainMarginal> of(const std::shared_ptr<const Problem>& problem) {
    return suits(*problem) ? std::optional(PlainMarginal(problem)) : std::nullopt;
  }

  explicit PlainMarginal(std::shared_ptr<const Problem> problem)
      : problem_(std::move(problem)),
        rows_(std::make_shared<const Rows>(*problem_)),
        at_(problem_->design, problem_->responses),
        families_(independence::batch, problem_->responses.at(problem_->own)) {}

  [[nodiscard]] bool is_cheap() const { return problem_->rows() < independence::many_rows; }

  void read(const GlmmState& state, Eigen::VectorXd& point) {
    problem_->read(state.params, at_);
    point.resize(flat() + at_.family.own.size());
    copy_into(at_.working.theta, point.head(flat()));
    copy_into(at_.family.own, point.tail(at_.family.own.size()));
  }

  static void mark(const GlmmState& state, Eigen::VectorXd& values) {
    const GlmmParams& params = state.params;
    values.resize(params.beta.size() + params.cuts.size() + 1);
    double* cuts = std::copy_n(params.beta.data(), params.beta.size(), values.data());
    *std::copy_n(params.cuts.data(), params.cuts.size(), cuts) = params.shape;
  }

  void operator()(const double* points, Index step, Index count, double* out) {
    const metropolis::Responses& responses = problem_->responses;
    for (Index k = 0; k < count; ++k) {
      if (problem_->own.size() > 0) {
        own_.resize(problem_->own.size());
        std::copy_n(points + k * step + flat(), own_.size(), own_.data());
        family(k) = responses.at(own_);
      }
      out[k] = family(k).log_constant;
    }
    residuals_(rows_->prior, points, step, count, [&](Index k, Index /*first*/, Index rows, double* r) {
      responses.shift_cut_rows(family(k).cuts, 1, r + rows);
      out[k] -= HYBRIDSCAN_DISPATCH(dot)(r, r, rows) / 2;
    });
    residuals_(rows_->data, points, step, count, [&](Index k, Index first, Index rows, const double* eta) {
      if (rows_->binary_sum != nullptr) {
        out[k] += rows_->binary_sum(eta, 1, simd::padded(rows));
      } else if (out[k] > -infinity) {
        family(k).family.log_kernels({&rows_->y[first], &rows_->trials[first], rows}, eta, values_.data(), nullptr);
        out[k] += HYBRIDSCAN_DISPATCH(sum_gains)(values_.data(), &rows_->usual[first], &rows_->repeats[first], rows);
      }
    });
  }

  void show(const Eigen::VectorXd& point, bool moved, GlmmState& state, Engine& /*rng*/) {
    problem_->forget_rows(state.latent);
    if (moved) {
      at_.working.theta = point.head(flat());
      if (problem_->own.size() > 0) {
        own_ = point.tail(problem_->own.size());
        at_.family = problem_->responses.at(own_);
      }
      problem_->show(at_, state.params);
    }
  }

 private:
  /// The data's residuals are eta. With one trial in each row of a symmetric link, a failure's has the other sign.
  struct Rows {
    explicit Rows(const Problem& problem)
        : y(problem.rows()), trials(problem.rows()), repeats(problem.rows()), usual(problem.rows()) {
      const metropolis::Responses& responses = problem.responses;
      if (responses.repeats.size() == 0 && all_equal(responses.trials, 1)) {
        if (responses.family.target<Logit>() != nullptr) {
          binary_sum = HYBRIDSCAN_DISPATCH(sum_log_logistic);
        } else if (responses.family.target<Probit>() != nullptr) {
          binary_sum = HYBRIDSCAN_DISPATCH(sum_log_normal_cdf);
        }
      }
      metropolis::Walker pilot(problem.design, responses);
      pilot.working.theta = problem.pilot;
      pilot.family = responses.at(problem.own);
      pilot.refresh();
      ChosenRows chosen;
      for (Index row = 0, at = 0; row < responses.rows(); ++row) {
        if (const double times = responses.repeats_of(row); times > 0) {
          chosen.add(row, binary_sum != nullptr && responses.y[row] == 0 ? 1 : -1);
          y[at] = responses.y[row];
          trials[at] = responses.trials[row];
          repeats[at] = times;
          usual[at++] = pilot.now.values[row] / times;
        }
      }
      data = chosen.panels(problem.design);
      prior = ChosenRows::of_prior(problem.design).panels(problem.design);
    }

    double (*binary_sum)(const double*, double, Index) = nullptr;
    RowPanels data;
    RowPanels prior;
    Buffer<> y;
    Buffer<> trials;
    Buffer<> repeats;
    /// Each row's log kernel at the pilot. With large counts, totals would otherwise lose the digits that matter.
    Buffer<> usual;
  };

  [[nodiscard]] Index flat() const { return problem_->design.flat; }
  metropolis::FamilyAt& family(Index k) { return families_[static_cast<std::size_t>(k)]; }

  std::shared_ptr<const Problem> problem_;
  std::shared_ptr<const Rows> rows_;
  metropolis::Walker at_;
  std::vector<metropolis::FamilyAt> families_;
  ResidualBatch residuals_;
  Buffer<> values_{RowPanels::height};
  Eigen::VectorXd own_;
};

}  // namespace hybridscan::detail::glmm
