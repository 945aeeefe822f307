#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/effects/detail/term_checks.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/posterior/linear_predictors.hpp>

namespace hybridscan::detail::glmm {

/// One predictor of a fit, with its own variables. The draws must outlive it.
class FittedPredictor {
 public:
  /// One for each of the layout's.
  static std::vector<FittedPredictor> all_of(const Draws& draws, const GlmmLayout& layout) {
    std::vector<FittedPredictor> all;
    if (layout.blocks.empty()) {
      all.push_back({"", {std::shared_ptr<void>(), &draws}, layout});
    }
    for (std::size_t k = 0; k < layout.blocks.size(); ++k) {
      all.push_back({layout.blocks[k].name, std::make_shared<const Draws>(draws_in(draws, layout.blocks[k])),
                     k == 0 ? layout : layout.further.at(k - 1)});
    }
    return all;
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Draws& draws() const { return *draws_; }

  /// For a GlmmData or some FurtherColumns, which must outlive the result.
  template <class Columns>
  [[nodiscard]] LinearPredictors eta_of(const Columns& data, Index rows, bool typical_group) const {
    if (data.x.rows() != rows || (data.offset.size() != 0 && data.offset.size() != rows)) {
      refuse("X has ", rows, " rows, but ",
             data.x.rows() != rows ? text("the predictor ", in_quotes(name_), " has ", data.x.rows())
                                   : text("offset has ", data.offset.size()));
    }
    LinearPredictors eta(draws(), data.x, fitted_columns(data), data.offset);
    auto missing = typical_group ? std::ssize(layout_.smooths) : std::ranges::count_if(draws().names(), is_sd);
    for (const RandomTerm& term : data.random) {
      if (typical_group && !term.is_smooth()) {
        continue;
      }
      check_term(term, rows);
      eta.add(term, is_among(layout_.related_groups, term.group));
      missing -= term.width();
    }
    if (missing > 0) {
      refuse("the data must have every random term of the fit; to leave a group's effects open, give it a new level");
    }
    return eta;
  }

  [[nodiscard]] std::vector<Index> undetermined_rows(const Eigen::MatrixXd& x) const {
    std::vector<Index> rows = all_below(x.rows());
    std::erase_if(rows, [&](Index row) {
      return std::ranges::all_of(layout_.dependences, [&](const Eigen::VectorXd& dependence) {
        if (dependence.size() != x.cols() + 1) {
          refuse("the data must have the fit's ", dependence.size() - 1, " columns, the dropped ones too");
        }
        const Eigen::ArrayXd parts = dependence.head(x.cols()).array() * x.row(row).transpose().array();
        return std::abs(parts.sum() + dependence[x.cols()]) <= 1e-6 + 1e-12 * parts.abs().sum();
      });
    });
    return rows;
  }

 private:
  FittedPredictor(std::string name, std::shared_ptr<const Draws> draws, GlmmLayout layout)
      : name_(std::move(name)), draws_(std::move(draws)), layout_(std::move(layout)) {}

  static bool is_sd(const std::string& name) { return name.starts_with("sd["); }

  /// The names of the fit's first variables.
  [[nodiscard]] std::vector<std::string> coefficients() const {
    const auto& names = draws().names();
    const auto first_sd = std::ranges::find_if(names, is_sd);
    const auto follows = [&](const std::string& name) {
      return is_among({"sigma", "sigma2", "lambda0", "cut[1]", "dispersion"}, name) ||
             (first_sd != names.end() && name.starts_with("u_" + first_sd->substr(3, first_sd->size() - 4) + "["));
    };
    const Index count = layout_.coefficients.value_or(std::ranges::find_if(names, follows) - names.begin());
    return {names.begin(), names.begin() + std::clamp<Index>(count, 0, std::ssize(names))};
  }

  /// The columns of X that have a coefficient.
  template <class Columns>
  [[nodiscard]] std::vector<Index> fitted_columns(const Columns& data) const {
    const auto names = data.names.empty() ? numbered("beta", data.x.cols()) : data.names;
    std::vector<Index> columns;
    std::vector<std::string> offered;
    for (std::size_t j = 0; j < names.size(); ++j) {
      if (!is_among(layout_.dropped, names[j])) {
        columns.push_back(static_cast<Index>(j));
        offered.push_back(names[j]);
      }
    }
    const auto wanted = coefficients();
    const bool is_location =
        wanted.size() == 1 && wanted[0] == "mu" && offered.size() == 1 && offered[0] == "intercept";
    if (std::ssize(names) != data.x.cols() || (offered != wanted && !is_location)) {
      refuse("the data must have the fit's columns and random terms, with their names and in their order; the fit has ",
             listed(wanted, 5), ", and the data have ", listed(offered, 5));
    }
    return columns;
  }

  std::string name_;
  std::shared_ptr<const Draws> draws_;
  GlmmLayout layout_;
};

}  // namespace hybridscan::detail::glmm
