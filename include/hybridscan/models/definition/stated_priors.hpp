#pragma once

// Binds the priors that a user states to a model's parameters.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/models/definition/likelihood.hpp>
#include <hybridscan/models/definition/predictor.hpp>
#include <hybridscan/models/detail/stated_law.hpp>

namespace hybridscan::detail::definition {

struct StatedPriors {
  /// By the column of X.
  std::map<Index, StatedLaw> coefficients{};
  /// By the term and its effect.
  std::map<std::pair<std::size_t, Index>, StatedLaw> sds{};
  std::optional<StatedLaw> correlations{};
  /// Of a family with a sigma, and of any family's own parameter.
  std::optional<StatedLaw> sigma{};
  std::optional<StatedLaw> shape{};
  /// Whether some coefficient's is flat, which only a default can be.
  bool asks_for_flat = false;
  /// The statements that cover nothing in this predictor, and the names that one could have had.
  std::vector<std::string> unbound{};
  std::vector<std::string> names{};

  [[nodiscard]] const StatedLaw* sd(std::size_t term, Index k) const {
    const auto found = sds.find({term, k});
    return found == sds.end() ? nullptr : &found->second;
  }

  /// Whether the term has independent sds and LKJ correlations, in place of its default.
  [[nodiscard]] bool covers(std::size_t term, Index width) const {
    return (correlations && width > 1) || sds.lower_bound({term, 0}) != sds.lower_bound({term + 1, 0});
  }

  /// Whether all are normal priors on coefficients, so that every conditional keeps its form.
  [[nodiscard]] bool are_conjugate() const {
    return sds.empty() && !correlations && !sigma && !shape &&
           std::ranges::all_of(coefficients, [](const auto& one) { return one.second.freedom == 0; });
  }
};

/// The predictor, the likelihood and the settings must outlive it.
class PriorBinder {
 public:
  PriorBinder(const Predictor& predictor, const Likelihood& likelihood, const Settings& settings, bool shrinks)
      : predictor_(&predictor), likelihood_(&likelihood), settings_(&settings) {
    const auto& unshrunk = settings.resolved ? settings.resolved->predictor.unshrunk : settings.unshrunk;
    const Index intercept = find_intercept(predictor.x);
    for (Index j = 0; j < predictor.given_columns; ++j) {
      const std::string& name = predictor.names[static_cast<std::size_t>(j)];
      const auto bind = [this, j](const StatedLaw& law) { bind_coefficient(j, law); };
      if (j != intercept) {
        targets_.push_back({name, !shrinks || std::ranges::count(unshrunk, j) > 0 ? "beta" : "", bind});
      } else if (likelihood.kind != ResponseKind::ordered) {
        targets_.push_back({name, "intercept", bind});
      }
    }
    for (std::size_t i = 0; i < predictor.terms.size(); ++i) {
      add_term(i);
    }
    if (likelihood.errors) {
      targets_.push_back({"sigma", "", [this](const StatedLaw& law) { bind_sigma(law); }});
    }
    if (likelihood.shape) {
      targets_.push_back({likelihood.shape->name, "", [this](const StatedLaw& law) { found_.shape = positive(law); }});
    }
  }

  PriorBinder(const PriorBinder&) = delete;
  PriorBinder& operator=(const PriorBinder&) = delete;

  /// A single name outranks its class. A class without a prefix covers every category of a multinomial logit, and ranks
  /// last.
  StatedPriors bind(const std::vector<std::string>& statements) && {
    const std::string prefix = without_blanks(settings_->prefix());
    const bool is_category = likelihood_->kind == ResponseKind::categorical;
    for (Target& target : targets_) {
      found_.names.push_back(target.name = settings_->prefix() + target.name);
    }
    std::map<std::size_t, StatedLaw> singles;
    std::map<std::string, StatedLaw> classes;
    for (const std::string& statement : statements) {
      const Statement stated = parse_statement(statement);
      const std::string kind = without_blanks(stated.name);
      const bool is_class = std::ranges::any_of(targets_, [&](const Target& target) {
        return !target.kind.empty() && (kind == prefix + target.kind || (is_category && kind == target.kind));
      });
      const std::optional<std::size_t> place = is_class ? std::nullopt : place_of(stated.name);
      if (!is_class && !place) {
        found_.unbound.push_back(stated.name);
      } else if (!(place ? singles.emplace(*place, stated.law).second : classes.emplace(kind, stated.law).second)) {
        refuse("`priors` has two for ", in_quotes(stated.name));
      }
    }
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      current_ = &targets_[i];
      if (singles.contains(i)) {
        current_->bind(singles.at(i));
      } else if (!current_->kind.empty() && classes.contains(prefix + current_->kind)) {
        current_->bind(classes.at(prefix + current_->kind));
      } else if (classes.contains(current_->kind)) {
        current_->bind(classes.at(current_->kind));
      }
    }
    return std::move(found_);
  }

 private:
  struct Target {
    std::string name;
    /// The class that covers it, if any does.
    std::string kind;
    std::function<void(const StatedLaw&)> bind;
  };

  void add_term(std::size_t i) {
    const Term& term = predictor_->terms[i];
    for (Index k = 0; k < term.width(); ++k) {
      const auto bind = [this, i, k](const StatedLaw& law) {
        require_alone(!predictor_->terms[i].sd_scale, "group_scale");
        found_.sds.emplace(std::pair(i, k), positive(law));
      };
      targets_.push_back({text("sd[", term.effect_name(k), "]"), term.is_smooth() ? "" : "sd", bind});
    }
    if (term.width() > 1) {
      const auto bind = [this](const StatedLaw& law) {
        require_kind(law.kind == StatedLaw::Kind::lkj && law.power == 1, "lkj");
        found_.correlations = law;
      };
      targets_.push_back({"cor", "cor", bind});
    }
  }

  void bind_coefficient(Index j, const StatedLaw& law) {
    const bool is_flat = law.kind == StatedLaw::Kind::flat;
    require_kind((is_flat || law.kind == StatedLaw::Kind::student_t) && law.power == 1, "normal, student_t or cauchy");
    require_alone(!settings_->beta_sd, "beta_sd");
    if (is_flat) {
      found_.asks_for_flat = true;
    } else {
      found_.coefficients.emplace(j, law);
    }
  }

  void bind_sigma(const StatedLaw& law) {
    require_alone(!settings_->sigma2_shape, "sigma2_shape");
    require_alone(!settings_->sigma2_scale, "sigma2_scale");
    found_.sigma = positive(law);
  }

  [[nodiscard]] StatedLaw positive(const StatedLaw& law) const {
    require_kind(law.kind == StatedLaw::Kind::student_t || law.kind == StatedLaw::Kind::gamma,
                 "normal, student_t, cauchy, exponential or gamma, or its inverse");
    return law;
  }

  void require_kind(bool holds, const char* kinds) const {
    if (!holds) {
      refuse("the prior of ", in_quotes(current_->name), " must be ", kinds);
    }
  }

  void require_alone(bool holds, const char* setting) const {
    if (!holds) {
      refuse("`priors` and `", setting, "` both set the prior of ", in_quotes(current_->name), "; give one");
    }
  }

  /// Blanks count only where two names differ by nothing else.
  [[nodiscard]] std::optional<std::size_t> place_of(const std::string& name) const {
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      if (targets_[i].name == name) {
        return i;
      }
      places.resize(places.size() + (without_blanks(targets_[i].name) == without_blanks(name) ? 1 : 0), i);
    }
    if (name == "intercept" && likelihood_->kind == ResponseKind::ordered) {
      refuse("an ordered family has cuts in place of an intercept, so `priors` cannot have one for it");
    }
    return places.size() == 1 ? std::optional(places[0]) : std::nullopt;
  }

  const Predictor* predictor_;
  const Likelihood* likelihood_;
  const Settings* settings_;
  std::vector<Target> targets_;
  const Target* current_ = nullptr;
  StatedPriors found_;
};

}  // namespace hybridscan::detail::definition
