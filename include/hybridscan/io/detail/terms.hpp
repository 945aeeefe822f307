#pragma once

// Expands a parsed formula into terms over a table's columns.

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/formula_parser.hpp>

namespace hybridscan::detail {

inline constexpr std::size_t most_terms = 1'000'000;
inline constexpr std::size_t most_random_terms = 100;
inline constexpr std::size_t most_columns_in_a_term = 10;

/// The variables that are multiplied together.
using Term = std::vector<std::size_t>;

inline Term sorted(Term term) {
  std::ranges::sort(term);
  return term;
}

/// (intercept + slopes | groups). Under Coding::paper it has either the intercept or one slope of one column.
struct BarTerm {
  Term groups;
  bool intercept;
  /// Shortest first.
  std::vector<Term> slopes;
  bool uncorrelated;
};

/// The penalised part of s(variable, k = knots, by = by).
struct SmoothTerm {
  std::size_t variable;
  std::optional<std::size_t> knots;
  std::optional<std::size_t> by;
};

struct Terms {
  std::vector<Term> fixed;
  std::optional<bool> intercept;
  std::vector<BarTerm> random;
  std::set<std::size_t> offsets{};
  std::vector<SmoothTerm> smooths{};
};

/// Variables are numbered: first the table's columns, and then the formula's expressions. The formula and the schema
/// must outlive this.
class TermExpander {
 public:
  TermExpander(const ParsedFormula& formula, const Schema& schema)
      : form(formula.form), names_(&schema.columns), coding_(schema.coding), place_(places_of(schema.columns)) {
    for (const auto& [spelling, expression] : formula.expressions) {
      computed_place_.emplace(spelling, variables());
      expressions_.push_back(&expression);
    }
    response = number_of(formula.response);
    second_response = form == ResponseForm::single ? response : number_of(formula.second_response);
    std::set<std::size_t> excluded;
    const auto exclude = [&](const Variable& variable) {
      for (const std::string& name : formula.columns_of(variable)) {
        excluded.insert(column(name));
      }
    };
    exclude(formula.response);
    exclude(form == ResponseForm::single ? formula.response : formula.second_response);
    if (!schema.weights.empty()) {
      excluded.insert(weights.emplace(static_cast<std::size_t>(find_name(
          *names_, schema.weights, schema.weights_are_errors ? "column of standard errors" : "column of weights"))));
    }
    for (const Variable& group : formula.groups) {
      groups.insert(predictor(group));
      exclude(group);
    }
    std::ranges::for_each(formula.left_out_of_dot, [&](const std::string& name) { exclude({name}); });
    for (std::size_t j = 0; j < names_->size(); ++j) {
      if (!excluded.contains(j)) {
        dot_.push_back({j});
      }
    }
    terms = expand_in_order(formula.terms);
    if (!formula.keeps_random_terms) {
      terms.random.clear();
    }
    if (formula.terms.children[0].kind == Kind::random &&
        std::ranges::any_of(terms.random, [](const BarTerm& term) { return !term.slopes.empty(); })) {
      warnings.emplace_back(
          "without brackets, all that is before the bar is random, so the formula has no fixed slope; for one, write "
          "y ~ x + (x | g), or y ~ x + (1 | g)");
    }
    for (const std::size_t offset : terms.offsets) {
      const Expression* computed = expression(offset);
      const std::string& name = computed == nullptr ? (*names_)[offset] : computed->columns.front();
      if (has_dot_ && std::ranges::count(terms.fixed, Term{column(name)}) > 0) {
        warnings.push_back(text("as in R, '.' also makes the offset's column ", in_quotes(name),
                                " a predictor; if it is not one, subtract it from the formula"));
      }
    }
  }

  [[nodiscard]] std::size_t variables() const { return names_->size() + expressions_.size(); }

  /// Null for a column of the table.
  [[nodiscard]] const Expression* expression(std::size_t variable) const {
    return variable < names_->size() ? nullptr : expressions_[variable - names_->size()];
  }

  [[nodiscard]] std::size_t column(const std::string& name) const {
    const auto found = place_.find(name);
    return found != place_.end() ? found->second : static_cast<std::size_t>(find_name(*names_, name, "column"));
  }

  /// The table's columns that the right side reads.
  [[nodiscard]] std::set<std::size_t> columns_read() const {
    std::set<std::size_t> all = terms.offsets;
    const auto add = [&](const Term& term) { all.insert(term.begin(), term.end()); };
    std::ranges::for_each(terms.fixed, add);
    for (const SmoothTerm& smooth : terms.smooths) {
      add({smooth.variable, smooth.by.value_or(smooth.variable)});
    }
    for (const BarTerm& term : terms.random) {
      add(term.groups);
      std::ranges::for_each(term.slopes, add);
    }
    while (!all.empty() && expression(*all.rbegin()) != nullptr) {
      for (const std::string& name : expression(all.extract(*all.rbegin()).value())->columns) {
        all.insert(column(name));
      }
    }
    return all;
  }

  ResponseForm form;
  std::size_t response;
  /// The response again, if there is only one.
  std::size_t second_response;
  std::optional<std::size_t> weights;
  std::set<std::size_t> groups;
  Terms terms;
  std::vector<std::string> warnings;

 private:
  using Kind = FormulaNode::Kind;

  [[nodiscard]] std::size_t number_of(const Variable& variable) const {
    return variable.is_computed ? computed_place_.at(variable.name) : column(variable.name);
  }

  [[nodiscard]] std::size_t predictor(const Variable& variable) const {
    if (number_of(variable) == response || number_of(variable) == second_response) {
      refuse("the response ", in_quotes(variable.name), " cannot also be on the right of the formula");
    }
    return number_of(variable);
  }

  /// Shortest first. Under Coding::composed a term's variables are in the order of their first mention, as in R.
  Terms expand_in_order(const FormulaNode& node) {
    auto outer = std::exchange(mention_, {});
    Terms all = expand(node);
    std::ranges::stable_sort(all.fixed, {}, &Term::size);
    for (Term& term : all.fixed) {
      if (coding_ == Coding::composed) {
        std::ranges::sort(term, {}, [&](std::size_t variable) { return mention_.at(variable); });
      }
    }
    mention_ = std::move(outer);
    return all;
  }

  Terms mentioned(std::vector<Term> singles) {
    spend(singles.size());
    for (const Term& single : singles) {
      mention_.emplace(single[0], mention_.size());
    }
    return {std::move(singles), {}, {}};
  }

  /// Every term that is formed counts, so that no formula takes long to refuse.
  void spend(std::size_t count) {
    spent_ += count;
    if (spent_ > 4 * most_terms) {
      refuse("the formula expands to too many terms; the limits are ", most_terms, " products of terms, and ",
             most_random_terms, " random terms");
    }
  }

  Terms expand(const FormulaNode& node) {
    switch (node.kind) {
      case Kind::variable:
        return mentioned({{predictor(node.variable)}});
      case Kind::offset:
        return {{}, {}, {}, {predictor(node.variable)}};
      case Kind::dot:
        has_dot_ = true;
        return mentioned(dot_);
      case Kind::power:
        return {expand_power(node), {}, {}};
      case Kind::zero:
      case Kind::one:
        return {{}, node.kind == Kind::one, {}};
      case Kind::sum:
        return expand_sum(node);
      case Kind::random:
        return expand_random(node);
      case Kind::smooth:
        return expand_smooth(node);
      default:
        return {expand_joined(node), {}, {}};
    }
  }

  Terms expand_sum(const FormulaNode& node) {
    Terms all;
    std::set<Term> present;
    for (const FormulaNode& child : node.children) {
      const bool removes_response =
          child.removed && child.kind == Kind::variable && number_of(child.variable) == response;
      Terms part = removes_response ? Terms{} : expand(child);
      if (part.intercept) {
        all.intercept = *part.intercept != child.removed;
      }
      if (child.removed && !(part.random.empty() && part.smooths.empty())) {
        refuse("the formula cannot subtract a random term or a smooth");
      }
      if (child.removed && !part.offsets.empty()) {
        refuse("the formula cannot subtract an offset; put the sign inside, as in + offset(-x)");
      }
      all.offsets.merge(part.offsets);
      spend(part.fixed.size() + 1000 * (part.random.size() + part.smooths.size()));
      all.smooths.insert(all.smooths.end(), part.smooths.begin(), part.smooths.end());
      all.random.insert(all.random.end(), part.random.begin(), part.random.end());
      for (Term& term : part.fixed) {
        if (child.removed) {
          present.erase(sorted(term));
        } else if (present.insert(sorted(term)).second) {
          all.fixed.push_back(std::move(term));
        }
      }
    }
    std::erase_if(all.fixed, [&](const Term& term) { return present.erase(sorted(term)) == 0; });
    return all;
  }

  std::vector<Term> operand(const FormulaNode& node) {
    Terms part = expand(node);
    if (!part.smooths.empty()) {
      refuse("a smooth cannot be part of an interaction; for a curve in each level of f, write s(x, by = f)");
    }
    if (part.intercept || !part.random.empty() || !part.offsets.empty()) {
      refuse("the formula can join only columns with ':', '*', '/', '^' and '%in%'");
    }
    return std::move(part.fixed);
  }

  std::vector<Term> crossed(const std::vector<Term>& lefts, const std::vector<Term>& rights) {
    spend(4 * lefts.size() * rights.size());
    std::vector<Term> all;
    for (const Term& left : lefts) {
      for (const Term& right : rights) {
        all.push_back(merged(left, right));
      }
    }
    return all;
  }

  /// The one term of all their variables.
  std::vector<Term> united(const std::vector<Term>& parts) {
    spend(parts.size());
    return {std::accumulate(parts.begin(), parts.end(), Term(), merged)};
  }

  /// Repeats are left for the enclosing sum to drop.
  std::vector<Term> expand_joined(const FormulaNode& node) {
    std::vector<Term> all = operand(node.children[0]);
    for (std::size_t i = 1; i < node.children.size(); ++i) {
      const std::vector<Term> part = operand(node.children[i]);
      if (node.kind != Kind::product) {
        all = crossed(all, node.kind == Kind::within ? united(part) : part);
        continue;
      }
      const bool is_nested = node.children[i].nested;
      const std::vector<Term> joint = is_nested ? crossed(united(all), part) : crossed(all, part);
      all.insert(all.end(), part.begin(), is_nested ? part.begin() : part.end());
      all.insert(all.end(), joint.begin(), joint.end());
    }
    return all;
  }

  std::vector<Term> expand_power(const FormulaNode& node) {
    const std::vector<Term> base = operand(node.children[0]);
    if (base.size() == 1 && node.exponent > 1 && warnings.empty()) {
      warnings.push_back(text("'^' crosses terms, so a single term to the power ", node.exponent,
                              " is that term itself; for a power write I(x^", node.exponent, ")"));
    }
    std::vector<Term> all = base;
    for (std::size_t factors = 1; factors < std::min(node.exponent, base.size()); ++factors) {
      std::set<Term> present;
      all = crossed(base, all);
      std::erase_if(all, [&](const Term& term) { return !present.insert(sorted(term)).second; });
    }
    return all;
  }

  static Term merged(Term left, const Term& right) {
    for (const std::size_t column : right) {
      if (std::ranges::find(left, column) == left.end()) {
        left.push_back(column);
      }
    }
    if (left.size() > most_columns_in_a_term) {
      refuse("the formula has an interaction of more than ", most_columns_in_a_term, " columns");
    }
    return left;
  }

  /// Its line is a fixed term. Under `by` each level has a line of its own.
  Terms expand_smooth(const FormulaNode& node) {
    if (coding_ == Coding::paper) {
      refuse("the paper's models have no smooths; use `fit` (in C++, Coding::composed)");
    }
    const SmoothTerm smooth{predictor(node.variable), node.knots,
                            node.by ? std::optional(predictor(*node.by)) : std::nullopt};
    Terms all = mentioned({{smooth.variable}});
    if (smooth.by) {
      all = mentioned({{*smooth.by}});
      all.fixed.push_back(merged({smooth.variable}, {*smooth.by}));
    }
    all.smooths = {smooth};
    return all;
  }

  Terms expand_random(const FormulaNode& node) {
    const Terms inner = expand_in_order(node.children[0]);
    const bool intercept = inner.intercept.value_or(true);
    const std::size_t count = inner.fixed.size() + (intercept ? 1 : 0);
    const bool is_paper = coding_ == Coding::paper;
    if (count == 0 || !inner.random.empty() || !inner.offsets.empty() || !inner.smooths.empty() ||
        (is_paper && !inner.fixed.empty() && inner.fixed.back().size() > 1)) {
      refuse("a random term takes an intercept or ", is_paper ? "single columns" : "columns, and no other random term,",
             " before its bar");
    }
    if (is_paper && count > 1 && !node.uncorrelated) {
      refuse(
          "correlated random effects are not supported; write '||' for uncorrelated ones, as in "
          "(x || g), or use `fit` (in C++, Coding::composed)");
    }
    spend(1000 * count * node.groupings.size());
    Terms out;
    for (const auto& grouping : node.groupings) {
      Term by(grouping.size());
      std::ranges::transform(grouping, by.begin(), [&](const Variable& group) { return predictor(group); });
      if (!is_paper) {
        out.random.push_back({by, intercept, inner.fixed, node.uncorrelated});
        continue;
      }
      if (intercept) {
        out.random.push_back({by, true, {}, false});
      }
      for (const Term& slope : inner.fixed) {
        out.random.push_back({by, false, {slope}, false});
      }
    }
    return out;
  }

  const std::vector<std::string>* names_;
  Coding coding_;
  std::unordered_map<std::string_view, std::size_t> place_;
  std::unordered_map<std::string_view, std::size_t> computed_place_;
  std::vector<const Expression*> expressions_;
  std::vector<Term> dot_;
  std::unordered_map<std::size_t, std::size_t> mention_;
  std::size_t spent_ = 0;
  bool has_dot_ = false;
};

}  // namespace hybridscan::detail
