#pragma once

// formula   = response "~" barred
// response  = value | ("cbind" | "Surv") "(" value "," value ")"
// barred    = sum [("|" | "||") variable {("/" | ":") variable}]
// sum       = {sign} product {sign {sign} product}
// product   = within {("*" | "/") within}
// within    = chain {"%in%" chain}
// chain     = power {":" power}
// power     = atom [("^" | "**") whole number]
// atom      = variable | offset | smooth | "." | intercept | "(" barred ")"
// intercept = "0" | "1" | "FALSE" | "TRUE"
// smooth    = "s" "(" value {"," ("k=" whole number | "by=" variable)} ")"
// offset    = "offset" "(" value ")"
// variable  = name | call
// value     = name | expression

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/io/detail/expression.hpp>

namespace hybridscan::detail {

inline constexpr std::size_t most_formula_bytes = 1'000'000;
inline constexpr std::size_t most_knots = 200;

/// A column of the table, or the spelling of an expression.
struct Variable {
  std::string name;
  bool is_computed = false;
};

struct FormulaNode {
  enum class Kind { variable, dot, zero, one, sum, product, within, chain, power, random, offset, smooth };

  Kind kind = Kind::sum;
  Variable variable{};
  std::vector<FormulaNode> children{};
  /// As a member of a sum, whether it follows '-'; of a product, whether it follows '/'.
  bool removed = false;
  bool nested = false;
  std::size_t exponent = 1;
  /// For a random term: `||`, and the grouping variables of each factor; g/h has {g} and {g, h}.
  bool uncorrelated = false;
  std::vector<std::vector<Variable>> groupings{};
  /// For a smooth: its k and its `by`.
  std::optional<std::size_t> knots{};
  std::optional<Variable> by{};
};

enum class ResponseForm { single, cbind, surv };

struct ParsedFormula {
  Variable response;
  /// The failures, or the event.
  ResponseForm form = ResponseForm::single;
  Variable second_response;
  FormulaNode terms;
  std::vector<Variable> groups;
  /// Those that it names outside its expressions.
  std::vector<std::string> columns;
  /// By their spellings.
  std::map<std::string, Expression> expressions;
  /// False to leave the random terms out. Their groups still stay out of '.'.
  bool keeps_random_terms = true;
  std::vector<Variable> offsets;
  /// Columns, besides those of the response and the groups.
  std::vector<std::string> left_out_of_dot;

  /// The table's columns that a variable reads.
  [[nodiscard]] std::vector<std::string> columns_of(const Variable& variable) const {
    return variable.is_computed ? expressions.at(variable.name).columns : std::vector{variable.name};
  }
};

class FormulaParser {
 public:
  /// With a `main` formula, this one has no left side. It takes that one's response, and its '.' leaves out that one's
  /// groups and offsets.
  static ParsedFormula parse(std::string_view formula, const ParsedFormula* main = nullptr) {
    if (formula.size() > most_formula_bytes) {
      refuse("the formula is longer than ", most_formula_bytes, " characters; '.' stands for all other columns");
    }
    FormulaParser parser(formula);
    FormulaScanner& in = parser.in_;
    if (main == nullptr) {
      parser.response();
    } else {
      parser.go_beside(*main);
    }
    in.expect("~");
    parser.found_.terms.children.push_back(parser.barred(0));
    if (!in.rest().empty()) {
      in.fail("'+', '-' or the end");
    }
    return std::move(parser.found_);
  }

 private:
  using Kind = FormulaNode::Kind;

  explicit FormulaParser(std::string_view formula) : in_(formula) {}

  void go_beside(const ParsedFormula& main) {
    found_.response = main.response;
    found_.form = main.form;
    found_.second_response = main.second_response;
    found_.expressions = main.expressions;
    for (const auto* variables : {&main.groups, &main.offsets}) {
      std::ranges::for_each(*variables,
                            [&](const Variable& one) { append(found_.left_out_of_dot, main.columns_of(one)); });
    }
  }

  Variable keep(Expression expression) {
    Variable variable{expression.spelling, true};
    found_.expressions.emplace(variable.name, std::move(expression));
    return variable;
  }

  Variable column() { return {found_.columns.emplace_back(in_.name())}; }

  /// `end` is the token after it.
  Variable value(std::string_view end) {
    const bool is_number = parse_number(in_.rest().substr(0, 1)).has_value() && end != "~";
    return in_.has_name_before(end) && !is_number ? column() : keep(ExpressionParser::whole(in_));
  }

  bool accept_call(std::string_view function) {
    FormulaScanner ahead = in_;
    const bool found = ahead.has_call() && ahead.name() == function && ahead.accept("(");
    in_ = found ? ahead : in_;
    return found;
  }

  void response() {
    found_.form = accept_call("cbind") ? ResponseForm::cbind : (accept_call("Surv") ? ResponseForm::surv : found_.form);
    found_.response = value(found_.form == ResponseForm::single ? "~" : ",");
    if (found_.form != ResponseForm::single) {
      const bool has_second = in_.accept(",");
      found_.second_response = has_second ? value(")") : Variable();
      if (!has_second || !in_.accept(")")) {
        refuse(
            "the formula's left side takes two arguments without names, as in cbind(successes, failures) or "
            "Surv(time, event); Surv censors on the right only");
      }
    }
  }

  Variable variable() { return in_.has_call() ? keep(ExpressionParser::call(in_)) : column(); }

  FormulaNode barred(int depth) {
    FormulaNode inner = sum(depth);
    if (const bool uncorrelated = in_.accept("||"); uncorrelated || in_.accept("|")) {
      FormulaNode random{.kind = Kind::random, .uncorrelated = uncorrelated, .groupings = groupings()};
      random.children.push_back(std::move(inner));
      return random;
    }
    return inner;
  }

  FormulaNode sum(int depth) {
    FormulaNode node;
    for (bool removed = in_.accept("-"); node.children.empty() || (removed = in_.accept("-")) || in_.accept("+");) {
      node.children.push_back(signed_product(depth));
      node.children.back().removed = removed;
    }
    return node;
  }

  /// As in R, a further sign acts as if it were in brackets: x + -1 has no intercept, but x + -x keeps x.
  FormulaNode signed_product(int depth) {
    FormulaScanner::check_depth(depth);
    const bool removed = in_.accept("-");
    if (!removed && !in_.accept("+")) {
      return joined(Kind::product, depth);
    }
    FormulaNode node;
    node.children.push_back(signed_product(depth + 1));
    node.children.back().removed = removed;
    return node;
  }

  /// A product, a `within` or a chain, each of which is made of the next.
  FormulaNode joined(Kind kind, int depth) {
    FormulaNode node{kind};
    const char* token = kind == Kind::product ? "*" : (kind == Kind::within ? "%in%" : ":");
    bool nested = false;
    do {
      node.children.push_back(kind == Kind::chain ? power(depth)
                                                  : joined(kind == Kind::product ? Kind::within : Kind::chain, depth));
      node.children.back().nested = nested;
      nested = kind == Kind::product && in_.accept("/");
    } while (nested || in_.accept(token));
    if (node.children.size() == 1) {
      return std::move(node.children[0]);
    }
    return node;
  }

  FormulaNode power(int depth) {
    FormulaNode base = atom(depth);
    if (!in_.accept("^") && !in_.accept("**")) {
      return base;
    }
    FormulaNode node{.kind = Kind::power, .exponent = whole_number()};
    if (node.exponent == 0) {
      refuse("'^' in a formula takes a whole number, and crosses terms as in (a + b)^2; a power is written I(x^0.5)");
    }
    node.children.push_back(std::move(base));
    return node;
  }

  /// 0 if none comes next.
  std::size_t whole_number() {
    const std::string_view rest = in_.rest();
    std::size_t number = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    in_.skip(static_cast<std::size_t>(end - rest.data()));
    return error != std::errc() || (end != rest.data() + rest.size() && *end == '.') ? 0 : number;
  }

  /// What follows "s(".
  FormulaNode smooth() {
    FormulaNode node{Kind::smooth, value(in_.has_name_before(",") ? "," : ")")};
    while (in_.accept(",")) {
      const std::string argument = in_.has_name_before("=") ? in_.name() : "";
      in_.accept("=");
      if (argument == "k" && !node.knots) {
        node.knots = whole_number();
      } else if (argument == "by" && !node.by) {
        node.by = variable();
      } else {
        refuse("a smooth takes one column, and then only k and by, as in s(x, k = 20, by = f)");
      }
    }
    if (node.knots && (*node.knots < 3 || *node.knots > most_knots)) {
      refuse("a smooth's k must be a whole number from 3 to ", most_knots);
    }
    in_.expect(")");
    return node;
  }

  FormulaNode atom(int depth) {
    if (in_.accept("(")) {
      FormulaNode inner = barred(depth + 1);
      in_.expect(")");
      return inner;
    }
    if (accept_call("offset")) {
      FormulaNode offset{Kind::offset, found_.offsets.emplace_back(value(")"))};
      in_.expect(")");
      return offset;
    }
    if (accept_call("s")) {
      return smooth();
    }
    if (const auto logical = in_.accept_logical()) {
      return {*logical ? Kind::one : Kind::zero};
    }
    const bool in_backticks = in_.rest().starts_with('`');
    Variable found = variable();
    if (!in_backticks && (found.name == "." || found.name == "0" || found.name == "1")) {
      return {found.name == "." ? Kind::dot : (found.name == "0" ? Kind::zero : Kind::one)};
    }
    return {Kind::variable, std::move(found)};
  }

  std::vector<std::vector<Variable>> groupings() {
    std::vector<std::vector<Variable>> all{{}};
    while (true) {
      all.back().push_back(found_.groups.emplace_back(variable()));
      if (all.back().size() > most_formula_depth) {
        refuse("the formula nests more than ", most_formula_depth, " grouping columns");
      }
      if (in_.accept("/")) {
        all.push_back(all.back());
      } else if (!in_.accept(":")) {
        return all;
      }
    }
  }

  FormulaScanner in_;
  ParsedFormula found_;
};

}  // namespace hybridscan::detail
