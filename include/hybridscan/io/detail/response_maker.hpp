#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <hybridscan/io/detail/response_labels.hpp>
#include <hybridscan/io/response_options.hpp>

namespace hybridscan::detail {

/// Gives a design its response, trials and censoring. The design has its weights already. The model checks the values.
class ResponseMaker {
 public:
  ResponseMaker(ModelFrame& frame, const TermExpander& formula, const ResponseOptions& options, Design& design)
      : frame_(&frame),
        formula_(&formula),
        options_(&options),
        design_(&design),
        name_(in_quotes(frame.name(formula.response))) {}

  void make() {
    const ResponseKind kind = options_->kind;
    const bool is_censored = options_->censored_below || options_->censored_above;
    if (formula_->form == ResponseForm::cbind && kind != ResponseKind::binomial) {
      refuse(
          "cbind(successes, failures) is for `fit` with `family = logit` or another binomial one; no family takes "
          "several responses");
    }
    if ((formula_->form == ResponseForm::surv || is_censored) &&
        (!can_be_censored(kind) || frame_->schema.coding == Coding::paper)) {
      refuse("censoring is for `fit` with `family = weibull`, or a continuous family with a sigma, such as lognormal");
    }
    if (!options_->levels.empty() && !has_categories(kind) &&
        (kind != ResponseKind::binomial || formula_->form == ResponseForm::cbind)) {
      refuse("`levels` is for an ordered, a categorical or a binary response");
    }
    if (has_categories(kind)) {
      make_categories(kind == ResponseKind::ordered);
    } else if (kind == ResponseKind::binomial) {
      make_binomial();
    } else {
      design_->y = numbers();
    }
    if (formula_->form == ResponseForm::surv) {
      censor_by_event();
    }
    if (is_censored) {
      censor_by_bounds();
    }
  }

 private:
  [[nodiscard]] Eigen::VectorXd numbers() const {
    const Column& column = *frame_->column(formula_->response);
    if (column.is_factor() && !column.keeps_text && frame_->schema.coding == Coding::composed) {
      refuse("the response ", name_, " must be numbers, but has ", column.first_text.described(),
             "; for two labels use `family = logit`, and for more `family = ordered-logit` with `levels`, or `family = "
             "categorical`");
    }
    return frame_->numbers(formula_->response, "the response");
  }

  void make_categories(bool is_ordered) {
    const ResponseLabels labels(*frame_, formula_->response);
    auto& levels = frame_->schema.response_levels = options_->levels;
    if (levels.empty()) {
      levels = labels.in_order();
      if (is_ordered && !labels.are_numbers()) {
        refuse("the response ", name_, " is text (", listed(levels),
               "), so its order is unknown; give it from the lowest to the highest, as in `levels = low,mid,high`");
      }
    }
    if (const std::size_t most = is_ordered ? 1000 : 100; levels.size() < 2 || levels.size() > most) {
      refuse(is_ordered ? "an ordered" : "a categorical", " response needs from 2 to ", most, " categories, but ",
             name_, " has ", levels.size(), " (", labels.sightings(), ")");
    }
    design_->y = labels.places(levels).array() + 1;
  }

  void make_binomial() {
    if (formula_->form == ResponseForm::cbind) {
      make_from_pair();
      return;
    }
    const ResponseLabels labels(*frame_, formula_->response);
    auto& levels = frame_->schema.response_levels = options_->levels.empty() ? labels.in_order() : options_->levels;
    const auto value_of = [](const std::string& level) { return parse_number(level).value_or(ParsedNumber{}).value; };
    const auto is_fraction = [&](const std::string& level) { return value_of(level) != std::floor(value_of(level)); };
    if (options_->levels.empty() && labels.are_numbers() && std::ranges::any_of(levels, is_fraction)) {
      levels.clear();
      make_from_proportions();
      return;
    }
    if (levels.size() != 2) {
      refuse("a binary response needs two values, but ", name_, " has ", levels.size(), " (",
             options_->levels.empty() ? labels.sightings() : "in `levels`", ")",
             levels.size() < 2 ? ": a single class leaves nothing to fit"
                               : "; write successes in several trials as cbind(successes, failures), and fit ordered "
                                 "categories with `family = ordered-logit`");
    }
    if (options_->levels.empty() && !labels.are_numbers() && !frame_->is_taken_as_is(AsIs::labels)) {
      require_plain_order(levels[0], levels[1], labels);
    }
    design_->y = labels.places(levels);
  }

  /// The later label is the success, but signs and accented letters sort differently from one language to the next.
  void require_plain_order(const std::string& first, const std::string& second, const ResponseLabels& labels) const {
    const auto lower = [](char c) { return lowered(c); };
    const auto [one, other] = std::ranges::mismatch(first, second, {}, lower, lower);
    const auto is_plain = [](char c) { return is_letter(c) || is_digit(c); };
    if (!is_ascii(first + second) ||
        (one != first.end() && other != second.end() && !(is_plain(*one) && is_plain(*other)))) {
      refuse("the response ", name_, " has ", labels.sightings(),
             ", and it is not plain which is the success; name the failure and then the success in `levels`");
    }
  }

  void make_from_pair() {
    design_->y = numbers();
    const Eigen::VectorXd failures = frame_->numbers(formula_->second_response, "the failures");
    for (Eigen::Index row = 0; row < failures.size(); ++row) {
      const double successes = design_->y[row];
      if (std::min(successes, failures[row]) < 0 || successes != std::floor(successes) ||
          failures[row] != std::floor(failures[row])) {
        refuse("successes and failures must be whole and not negative, but line ", frame_->line(row), " has ",
               successes, " and ", failures[row], failures[row] < 0 ? ": more successes than trials" : "");
      }
    }
    design_->trials = design_->y + failures;
  }

  /// Refuses proportions with so few decimals that several counts would give the same one. Such a proportion gives a
  /// whole count only by chance, unless it is exact.
  void require_enough_decimals() const {
    const Eigen::ArrayXd shares = design_->y;
    double steps = 10;
    while (steps < 1e8 && ((shares * steps).round() - shares * steps).abs().maxCoeff() > 1e-6) {
      steps *= 10;
    }
    double chance = 1;
    for (Eigen::Index row = 0; row < design_->trials.size() && steps < 1e8; ++row) {
      const double trials = design_->trials[row];
      if (trials > steps && shares[row] > 0 && shares[row] < 1) {
        chance *= std::abs(std::remainder(shares[row] * trials, 1)) < 1e-6 ? steps / trials : 0;
      }
      if (chance < 1e-3) {
        refuse("the proportions of ", name_, " are rounded too coarsely to give back their counts, as with ",
               shares[row], " of ", rounded(trials, 12), " trials on line ", frame_->line(row),
               "; keep more decimals, or write cbind(successes, failures)");
      }
    }
  }

  /// A file may have rounded them to three decimals.
  void make_from_proportions() {
    design_->y = numbers();
    design_->trials = std::exchange(design_->weights, {});
    if (!frame_->is_taken_as_is(AsIs::values)) {
      require_enough_decimals();
    }
    for (Eigen::Index row = 0; row < design_->y.size(); ++row) {
      const double share = design_->y[row];
      const auto where = [&] { return text("the response ", name_, " has ", share, " on line ", frame_->line(row)); };
      if (share < 0 || share > 1) {
        refuse(where(), ", but a proportion lies from 0 to 1");
      }
      const double trials = design_->trials.size() == 0 ? 1 : design_->trials[row];
      design_->y[row] = std::round(share * trials);
      if (design_->trials.size() == 0 && design_->y[row] != share) {
        refuse(where(),
               ", but a proportion needs its trials: name their column with `weights`, or write "
               "cbind(successes, failures)");
      }
      if (std::abs(design_->y[row] - share * trials) > 5.1e-4 * trials) {
        refuse(where(), ", which is no whole number of successes in its ", trials,
               " trials; keep more digits, or write cbind(successes, failures)");
      }
    }
  }

  /// As R's Surv, it takes 0 and 1, FALSE and TRUE, or 1 and 2.
  void censor_by_event() {
    const ResponseLabels labels(*frame_, formula_->second_response);
    const std::vector<std::string> found = labels.in_order();
    const auto are_among = [&](const char* censored, const char* seen) {
      return std::ranges::all_of(found, [&](const std::string& level) {
        return value_key(lowered(level)) == value_key(censored) || value_key(lowered(level)) == value_key(seen);
      });
    };
    const char* seen = are_among("0", "1") ? "1" : (are_among("false", "true") ? "true" : "2");
    const std::string event = in_quotes(frame_->name(formula_->second_response));
    if (seen[0] == '2' && !are_among("1", "2")) {
      refuse("the event ", event, " must be 0 or 1, or FALSE or TRUE, but has ", labels.sightings(),
             "; say which is the event, as in Surv(time, status == \"dead\")");
    }
    if (seen[0] == '2') {
      frame_->warnings.push_back(text("the event ", event, " is 1 or 2, so, as in R, 1 is taken for censored"));
    }
    const Eigen::VectorXd places = labels.places(found);
    for (const double place : places) {
      const bool is_seen = value_key(lowered(found[static_cast<std::size_t>(place)])) == value_key(seen);
      design_->censoring.push_back(is_seen ? Censoring::none : Censoring::above);
    }
  }

  void censor_by_bounds() {
    const double lower = options_->censored_below.value_or(-infinity);
    const double upper = options_->censored_above.value_or(infinity);
    if (!(lower < upper)) {
      refuse("`censored_below` must be under `censored_above`, but they are ", lower, " and ", upper);
    }
    design_->censoring.resize(static_cast<std::size_t>(design_->y.size()), Censoring::none);
    bool is_used = false;
    for (Eigen::Index row = 0; row < design_->y.size(); ++row) {
      double& y = design_->y[row];
      Censoring& side = design_->censoring[static_cast<std::size_t>(row)];
      if (y <= lower && side == Censoring::above) {
        refuse("line ", frame_->line(row), " is censored on both sides, so it says nothing; leave it out");
      }
      is_used = is_used || y <= lower || y >= upper;
      side = y <= lower ? Censoring::below : (y >= upper ? Censoring::above : side);
      y = std::clamp(y, lower, upper);
    }
    if (!is_used) {
      frame_->warnings.push_back(text("no value of ", name_, " is at or beyond its bound, so none is censored there"));
    }
  }

  ModelFrame* frame_;
  const TermExpander* formula_;
  const ResponseOptions* options_;
  Design* design_;
  std::string name_;
};

}  // namespace hybridscan::detail
