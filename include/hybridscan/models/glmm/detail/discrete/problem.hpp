#pragma once

#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/models/engine/surrogate.hpp>
#include <hybridscan/models/glmm/detail/problem.hpp>

namespace hybridscan::detail::glmm {

/// A model with a discrete family. It is constant, and shared by all chains.
struct DiscreteProblem : ShrunkLayout {
  static constexpr bool has_scale = false;

  explicit DiscreteProblem(SharedDefinition model)
      : ShrunkLayout(std::move(model)), responses(Layout::responses.value()) {
    metropolis::Walker at(design, responses);
    at.working.theta = pilot;
    at.family = responses.at(own);
    at.refresh();
    surrogate.touch(at);
  }

  metropolis::Responses responses;
  /// At the pilot.
  metropolis::Surrogate surrogate{};

  /// Sets theta, its log squares and the family.
  void read(const GlmmParams& params, metropolis::Walker& at) const {
    require_own_sizes(params.beta.size() == given_columns && params.cuts.size() == responses.cut_centres.size());
    Eigen::VectorXd found = params.notes.own;
    if (responses.is_ordered()) {
      const double middle = params.cuts[responses.middle_cut];
      GlmmParams inner = params;
      inner.beta = with_size(params.beta, coordinates.columns);
      inner.beta[intercept_column()] = -middle;
      coordinates.read(inner, at.working);
      Eigen::VectorXd noted = found.size() == own.size() ? responses.cuts_at(found) : Eigen::VectorXd();
      add_to_each(noted, middle);
      if (!are_equal(noted, params.cuts)) {
        found = responses.log_gaps_of(params.cuts);
      }
    } else {
      coordinates.read(params, at.working);
      if (responses.shape && (found.size() != 1 || std::exp(found[0]) != params.shape)) {
        found.setConstant(1, std::log(params.shape));
      }
    }
    if (!are_equal(found, at.family.own) || at.family.cuts.size() != params.cuts.size()) {
      at.family = responses.at(found);
    }
  }

  void show(const metropolis::Walker& at, GlmmParams& params) const {
    coordinates.show(at.working, params);
    params.notes.own = at.family.own;
    if (responses.is_ordered()) {
      params.cuts = at.family.cuts;
      add_to_each(params.cuts, -std::exchange(params.beta[intercept_column()], 0));
      params.beta = with_size(params.beta, given_columns);
    } else if (responses.shape) {
      params.shape = std::exp(at.family.own[0]);
    }
  }

  // The rest is for a family with latent data.

  /// Sets theta, its log squares, and minus eta as the residual.
  void read(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    require_own_sizes(latent.weights.size() == rows() && latent.working_responses.size() == rows() &&
                      latent.log_locals.size() == shrunk());
    coordinates.read(params, working);
    design.residuals(working.theta, working.residual);
  }

  /// A row's repeats are further trials.
  void draw_working_responses(const solver::Working& working, GlmmLatent& latent, Engine& rng) const {
    const Eigen::VectorXd eta = -working.residual;
    Eigen::VectorXd y = responses.y;
    Eigen::VectorXd trials = responses.trials;
    if (responses.repeats.size() > 0) {
      multiply_each(y, responses.repeats);
      multiply_each(trials, responses.repeats);
    }
    latent.squares = responses.family.draw_latent({y.data(), trials.data(), rows()}, eta.data(), latent.weights.data(),
                                                  latent.working_responses.data(), rng);
  }

  [[nodiscard]] double total_trials() const {
    return responses.repeats.size() == 0 ? responses.trials.sum() : dot_of(responses.trials, responses.repeats);
  }

  /// Sets the weights and the prior, and turns the residual into that of the working response.
  void begin_weighted(const GlmmParams& params, const GlmmLatent& latent, solver::Working& working) const {
    working.equal_weights = all_equal(latent.weights, latent.weights[0]);
    working.weights.setOnes(design.all_rows());
    working.weights.head(rows()) = latent.weights;
    add_scaled(1, latent.working_responses, working.residual.head(rows()));
    set_variances(params, latent, working);
  }

  /// Marks the rows' latent data as not drawn for these parameters.
  void forget_rows(GlmmLatent& latent) const {
    if (responses.family.has_latent() && !std::isnan(std::exchange(latent.squares, not_a_number))) {
      latent.weights.setConstant(rows(), not_a_number);
      latent.working_responses = latent.weights;
    }
  }

 private:
  [[nodiscard]] Index intercept_column() const {
    return coordinates.unshrunk[static_cast<std::size_t>(coordinates.intercept)];
  }
};

}  // namespace hybridscan::detail::glmm
