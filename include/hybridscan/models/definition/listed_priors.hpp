#pragma once

// A model's priors in the syntax that states them, for people to read.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/detail/text_table.hpp>
#include <hybridscan/models/definition/definition.hpp>

namespace hybridscan::detail::definition {

inline std::string t_in_words(double freedom, double location, double scale) {
  return text(freedom > 0 ? text("student_t(", freedom, ", ") : "normal(",
              std::abs(location) < 1e-9 * scale ? "0" : rounded_beside(location, scale), ", ", rounded(scale, 3), ")");
}

inline void list_variance_priors(const Definition& model, std::vector<std::string>& lines) {
  const ResolvedPrior& prior = model.prior;
  const StatedPriors& stated = model.stated;
  const auto add = [&](const std::string& name, const StatedLaw* law, bool is_given, const std::string& usual,
                       const char* remark = "", double power = 1) {
    const StatedLaw shown = law != nullptr ? *law : StatedLaw{.spelling = usual, .power = power};
    lines.push_back(text(shown.subject(model.settings.prefix() + name), " ~ ", shown.spelling,
                         law != nullptr || is_given ? "" : text("  # default", remark)));
  };
  if (model.likelihood.errors) {
    add("sigma", stated.sigma ? &*stated.sigma : nullptr, model.settings.sigma2_scale.has_value(),
        text("inverse_gamma(", prior.sigma2_shape, ", ", rounded(prior.sigma2_scale, 3), ")"), "", 2);
  }
  for (std::size_t i = 0; i < model.predictor.terms.size(); ++i) {
    const Term& term = model.predictor.terms[i];
    const TermPrior& own = prior.predictor.terms[i];
    for (Index k = 0; k < own.sd_scales.size(); ++k) {
      add(text("sd[", term.effect_name(k), "]"), stated.sd(i, k), term.sd_scale.has_value(),
          t_in_words(2, 0, own.sd_scales[k]),
          own.centres.size() > 0 ? ", mixed with its like for centred columns" : "");
    }
  }
  if (std::ranges::any_of(model.predictor.terms, [](const Term& term) { return term.width() > 1; })) {
    add("cor", stated.correlations ? &*stated.correlations : nullptr, false, "lkj(1)", ": each correlation is uniform");
  }
  if (const auto& shape = model.likelihood.shape) {
    const bool is_root = !stated.shape && shape->root_scale > 0;
    add(shape->name, stated.shape ? &*stated.shape : nullptr, false,
        is_root ? text("cauchy(0, ", shape->root_scale, ")")
                : text("gamma(", shape->prior_shape, ", ", shape->prior_rate, ")"),
        "", is_root ? 0.5 : 1);
  }
}

/// The variances come first, and then the coefficients, of which a default is a margin of their joint prior.
/// `deviations` is prior_deviations().
inline std::vector<std::string> listed_priors(const Definition& model, const Eigen::MatrixXd& deviations) {
  const PredictorPrior& prior = model.prior.predictor;
  const bool is_ordered = model.likelihood.categories() > 0;
  const bool is_given = model.settings.beta_sd.has_value();
  std::vector<std::string> lines;
  list_variance_priors(model, lines);
  if (is_ordered) {
    lines.push_back(
        is_given ? "cut ~ " + t_in_words(0, 0, model.prior.cut_sd)
                 : text("shares of the categories ~ dirichlet(", rounded(prior.category_shape, 3), ")  # default"));
  }
  for (Index j = 0; j < std::ssize(prior.unshrunk); ++j) {
    const Index column = prior.unshrunk[static_cast<std::size_t>(j)];
    const bool is_intercept = j == model.predictor.span.intercept;
    const auto stated = model.stated.coefficients.find(column);
    std::string line = text(model.settings.prefix(), model.predictor.names[static_cast<std::size_t>(column)], " ~ ");
    if (stated != model.stated.coefficients.end()) {
      line += stated->second.spelling + (is_intercept ? "  # at the columns' means" : "");
    } else if (prior.kind == PriorKind::flat) {
      line += "flat  # default";
    } else {
      line += t_in_words(prior.freedom, prior.mean[j], deviations.row(j).stableNorm());
      line += is_given ? (is_intercept ? "  # where the columns are 0" : "")
                       : (is_intercept ? "  # default, at the columns' means" : "  # default");
    }
    if (!(is_intercept && is_ordered)) {
      lines.push_back(line);
    }
  }
  return lines;
}

}  // namespace hybridscan::detail::definition
