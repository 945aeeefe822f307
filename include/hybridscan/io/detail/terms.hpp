#pragma once

// Expands a parsed formula into terms over a table's columns.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/formula_parser.hpp>

namespace hybridscan::detail {

inline constexpr std::size_t most_terms = 1'000'000;
inline constexpr std::size_t most_columns_in_a_term = 10;

/// The columns that are multiplied together, in the order written.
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

struct Terms {
  std::vector<Term> fixed;
  std::optional<bool> intercept;
  std::vector<BarTerm> random;
};

class TermExpander {
 public:
  TermExpander(const FormulaParser& formula, const std::vector<std::string>& names, Coding coding)
      : names_(&names), coding_(coding) {
    for (std::size_t j = 0; j < names.size(); ++j) {
      place_.emplace(names[j], j);
    }
    response = column(formula.response);
    std::set<std::size_t> excluded{response};
    for (const auto& group : formula.grouping_columns) {
      excluded.insert(predictor(group));
    }
    for (std::size_t j = 0; j < names.size(); ++j) {
      if (!excluded.contains(j)) {
        dot_.push_back({j});
      }
    }
    terms = expand(formula.terms);
    std::ranges::stable_sort(terms.fixed, {}, &Term::size);
  }

  std::size_t response;
  Terms terms;

 private:
  using Kind = FormulaNode::Kind;

  [[nodiscard]] std::size_t column(const std::string& name) const {
    const auto found = place_.find(name);
    return found != place_.end() ? found->second : static_cast<std::size_t>(find_name(*names_, name, "column"));
  }

  [[nodiscard]] std::size_t predictor(const std::string& name) const {
    if (column(name) == response) {
      refuse("the response ", in_quotes(name), " cannot also be on the right of the formula");
    }
    return column(name);
  }

  /// Every term that is formed counts, so that no formula takes long to refuse.
  void spend(std::size_t count) {
    if ((spent_ += count) > 4 * most_terms) {
      refuse("the formula expands to too many terms; the limit is about ", most_terms);
    }
  }

  Terms expand(const FormulaNode& node) {
    switch (node.kind) {
      case Kind::name:
        return {{{predictor(node.name)}}, {}, {}};
      case Kind::dot:
        spend(dot_.size());
        return {dot_, {}, {}};
      case Kind::zero:
      case Kind::one:
        return {{}, node.kind == Kind::one, {}};
      case Kind::sum:
        return expand_sum(node);
      case Kind::random:
        return expand_random(node);
      default:
        return expand_product(node);
    }
  }

  Terms expand_sum(const FormulaNode& node) {
    Terms all;
    std::set<Term> present;
    for (const FormulaNode& child : node.children) {
      const bool removes_response = child.removed && child.kind == Kind::name && column(child.name) == response;
      Terms part = removes_response ? Terms{} : expand(child);
      if (part.intercept) {
        all.intercept = *part.intercept != child.removed;
      }
      if (child.removed && !part.random.empty()) {
        refuse("the formula cannot subtract a random term");
      }
      spend(part.fixed.size() + 1000 * part.random.size());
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

  /// Repeats are left for the enclosing sum to drop.
  Terms expand_product(const FormulaNode& node) {
    std::vector<Term> all{{}};
    for (const FormulaNode& child : node.children) {
      const Terms part = expand(child);
      if (part.intercept || !part.random.empty()) {
        refuse("the formula can join only columns with ':' and '*'");
      }
      spend(4 * all.size() * part.fixed.size());
      std::vector<Term> crossed = node.kind == Kind::product ? all : std::vector<Term>();
      for (const Term& left : all) {
        for (const Term& right : part.fixed) {
          crossed.push_back(merged(left, right));
        }
      }
      all = std::move(crossed);
    }
    std::erase(all, Term{});
    return {std::move(all), {}, {}};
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

  Terms expand_random(const FormulaNode& node) {
    Terms inner = expand(node.children[0]);
    std::ranges::stable_sort(inner.fixed, {}, &Term::size);
    const bool intercept = inner.intercept.value_or(true);
    const std::size_t count = inner.fixed.size() + (intercept ? 1 : 0);
    const bool is_paper = coding_ == Coding::paper;
    if (count == 0 || !inner.random.empty() || (is_paper && !inner.fixed.empty() && inner.fixed.back().size() > 1)) {
      refuse("a random term takes an intercept or ", is_paper ? "single columns" : "columns, and no other random term,",
             " before its bar");
    }
    if (is_paper && count > 1 && !node.uncorrelated) {
      refuse(
          "correlated random effects are not supported; write '||' for uncorrelated ones, as in "
          "(x || g), or use 'hybridscan fit' (in C++, Coding::composed)");
    }
    spend(1000 * count * node.groupings.size());
    Terms out;
    for (const auto& grouping : node.groupings) {
      Term groups(grouping.size());
      std::ranges::transform(grouping, groups.begin(), [&](const std::string& name) { return predictor(name); });
      if (!is_paper) {
        out.random.push_back({groups, intercept, inner.fixed, node.uncorrelated});
        continue;
      }
      if (intercept) {
        out.random.push_back({groups, true, {}, false});
      }
      for (const Term& slope : inner.fixed) {
        out.random.push_back({groups, false, {slope}, false});
      }
    }
    return out;
  }

  const std::vector<std::string>* names_;
  Coding coding_;
  std::unordered_map<std::string_view, std::size_t> place_;
  std::vector<Term> dot_;
  std::size_t spent_ = 0;
};

}  // namespace hybridscan::detail
