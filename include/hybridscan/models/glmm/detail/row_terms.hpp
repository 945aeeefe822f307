#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <hybridscan/models/detail/response_draws.hpp>
#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/glmm/detail/variables.hpp>
#include <hybridscan/models/glmm/spec.hpp>

namespace hybridscan::detail::glmm {

/// Which variables of a fit make up the linear predictor of some rows. The draws and the data must outlive it.
class RowTerms {
 public:
  RowTerms(const Draws& draws, const GlmmLayout& layout, const GlmmData& data) : draws_(&draws), data_(&data) {
    for (const auto& name : draws.names()) {
      places_.emplace(name, std::ssize(places_));
    }
    match_columns(layout);
    Index effects = 0;
    for (const RandomTerm& term : data.random) {
      check_term(term, data.x.rows());
      match_levels(term, is_among(layout.related_groups, term.group));
      effects += term.columns.cols();
    }
    const auto fitted = std::ranges::count_if(draws.names(), [](const auto& name) { return name.starts_with("sd["); });
    if (effects < fitted) {
      refuse("the data must have every random term of the fit; to leave a group's effects open, give it a new level");
    }
  }

  /// Under every draw. A level that the fit has not seen gets fresh effects, which `seed` and its name fix.
  [[nodiscard]] Eigen::ArrayXd of_row(Index row, std::uint64_t seed) const {
    const auto x =
        vector_of(std::ssize(kept_), [&](Index j) { return data_->x(row, kept_[static_cast<std::size_t>(j)]); });
    Eigen::ArrayXd eta = linear_predictor(*draws_, x);
    add_to_each(eta, entry_or(data_->offset, row, 0));
    for (std::size_t i = 0; i < data_->random.size(); ++i) {
      const RandomTerm& term = data_->random[i];
      if (effect(i, 0, row) < 0) {
        add_fresh_effects(term, row, seed, eta);
        continue;
      }
      for (Index k = 0; k < term.columns.cols(); ++k) {
        add_scaled(term.columns(row, k), pooled(*draws_, effect(i, k, row)), eta);
      }
    }
    return eta;
  }

  /// Of the rows [first, first + count), given a value for each variable. New levels count as 0.
  [[nodiscard]] Eigen::ArrayXd at(const double* values, Index first, Index count) const {
    Eigen::ArrayXd eta(count);
    set_each(eta, [&](Index row) { return entry_or(data_->offset, first + row, 0); });
    for (std::size_t j = 0; j < kept_.size(); ++j) {
      add_scaled(values[j], data_->x.col(kept_[j]).segment(first, count), eta);
    }
    for (std::size_t i = 0; i < data_->random.size(); ++i) {
      for (Index k = 0; k < data_->random[i].columns.cols(); ++k) {
        for (Index row = first; row < first + count; ++row) {
          const Index variable = effect(i, k, row);
          eta[row - first] += variable < 0 ? 0 : data_->random[i].columns(row, k) * values[variable];
        }
      }
    }
    return eta;
  }

 private:
  /// The variable, or -1 for a new level.
  [[nodiscard]] Index effect(std::size_t term, Index k, Index row) const {
    const RandomTerm& given = data_->random[term];
    return effects_[term][static_cast<std::size_t>(k * std::ssize(given.levels) +
                                                   given.level_of_row[static_cast<std::size_t>(row)])];
  }

  /// How many of the variables are the fit's coefficients.
  [[nodiscard]] Index coefficients(const GlmmLayout& layout) const {
    if (layout.coefficients) {
      return *layout.coefficients;
    }
    const auto follows = [&](const std::string& name) {
      return name == "sigma" || name == "cut[1]" || name == "dispersion" ||
             (!data_->random.empty() && !data_->random[0].slopes.empty() &&
              name.starts_with("u_" + data_->random[0].effect_name(0) + "["));
    };
    return std::ranges::find_if(draws_->names(), follows) - draws_->names().begin();
  }

  void match_columns(const GlmmLayout& layout) {
    const auto names = data_->names.empty() ? numbered("beta", data_->x.cols()) : data_->names;
    const auto& variables = draws_->names();
    const auto after = variables.begin() + std::min(coefficients(layout), std::ssize(variables));
    std::vector<std::string> offered;
    for (std::size_t j = 0; j < names.size(); ++j) {
      if (!is_among(layout.dropped, names[j])) {
        kept_.push_back(static_cast<Index>(j));
        offered.push_back(names[j]);
      }
    }
    if (std::ssize(names) != data_->x.cols() || !std::equal(offered.begin(), offered.end(), variables.begin(), after)) {
      refuse("the data must have the fit's columns and random terms, with their names and in their order; the fit has ",
             listed({variables.begin(), after}, 5), ", and the data have ", listed(offered, 5));
    }
  }

  void match_levels(const RandomTerm& term, bool is_closed) {
    auto& variables = effects_.emplace_back();
    for (Index k = 0; k < term.columns.cols(); ++k) {
      static_cast<void>(draws_->index_of(sd_variable(term, k)));
      for (const auto& level : term.levels) {
        const auto found = places_.find(effect_variable(term, k, level));
        variables.push_back(found == places_.end() ? -1 : found->second);
        if (variables.back() < 0 && is_closed) {
          refuse("the level ", in_quotes(level), " is not in the covariance of ", in_quotes(term.group),
                 "; add it there and fit again");
        }
      }
    }
  }

  /// A row sees its level's effects only through one normal sum.
  void add_fresh_effects(const RandomTerm& term, Index row, std::uint64_t seed, Eigen::ArrayXd& eta) const {
    Eigen::VectorXd variance = Eigen::VectorXd::Zero(eta.size());
    for (Index k = 0; k < term.columns.cols(); ++k) {
      for (Index l = k; l < term.columns.cols(); ++l) {
        Eigen::ArrayXd covariance = pooled(*draws_, places_.at(sd_variable(term, k)));
        multiply_each(covariance, pooled(*draws_, places_.at(sd_variable(term, l))));
        if (l > k) {
          multiply_each(covariance, pooled(*draws_, draws_->index_of(correlation_variable(term, k, l))));
        }
        add_scaled((l > k ? 2 : 1) * term.columns(row, k) * term.columns(row, l), covariance, variance);
      }
    }
    const auto& level = term.levels[static_cast<std::size_t>(term.level_of_row[static_cast<std::size_t>(row)])];
    Engine rng(seed, stream_of(effect_variable(term, 0, level)));
    for (Index draw = 0; draw < eta.size(); ++draw) {
      eta[draw] += std::sqrt(std::max(0.0, variance[draw])) * standard_normal(rng);
    }
  }

  const Draws* draws_;
  const GlmmData* data_;
  std::unordered_map<std::string_view, Index> places_;
  std::vector<Index> kept_;
  /// For each term, by effect and then by level.
  std::vector<std::vector<Index>> effects_;
};

}  // namespace hybridscan::detail::glmm
