#pragma once

// What a formula computes from columns, as in log(x) or I(a / b > 1), with R's precedence.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/io/detail/cells.hpp>
#include <hybridscan/io/detail/formula_functions.hpp>
#include <hybridscan/io/detail/formula_scanner.hpp>

namespace hybridscan::detail {

struct Expression {
  /// Takes its arguments from the results of the steps before it.
  struct Step {
    enum class Kind { column, number, text, unary, binary, scale, factor };

    Kind kind;
    /// The column's name, the text, or the spelling of the call to scale.
    std::string name{};
    double number = 0;
    const RowOperation* operation = nullptr;
  };

  std::string spelling;
  std::vector<Step> steps{};
  /// Those that it reads; at least one.
  std::vector<std::string> columns{};
  /// The level that relevel() puts first.
  std::optional<std::string> baseline{};

  [[nodiscard]] bool is_factor_of_column() const { return steps.size() == 2 && steps[1].kind == Step::Kind::factor; }
};

class ExpressionParser {
 public:
  /// One call, such as log(x).
  static Expression call(FormulaScanner& in) {
    return parse(in, [](ExpressionParser& parser) { parser.call(0); });
  }

  /// Any arithmetic, as on the left of a formula.
  static Expression whole(FormulaScanner& in) {
    return parse(in, [](ExpressionParser& parser) { parser.at(Precedence::either, 0); });
  }

 private:
  using Kind = Expression::Step::Kind;

  explicit ExpressionParser(FormulaScanner& in) : in_(&in) {}

  static Expression parse(FormulaScanner& in, void (*read)(ExpressionParser&)) {
    const std::size_t start = in.place();
    ExpressionParser parser(in);
    read(parser);
    parser.found_.spelling = in.spelling_since(start);
    if (parser.found_.columns.empty()) {
      refuse(in_quotes(parser.found_.spelling), " in the formula uses no column");
    }
    return std::move(parser.found_);
  }

  void add(Kind kind, const RowOperation& operation) { found_.steps.push_back({kind, "", 0, &operation}); }

  /// Operands that bind more tightly, joined by operators of this precedence.
  void at(Precedence precedence, int depth) {
    FormulaScanner::check_depth(depth);
    if (precedence == Precedence::sign) {
      signed_power(depth);
      return;
    }
    if (precedence == Precedence::logical_not && in_->accept("!")) {
      at(precedence, depth + 1);
      add(Kind::unary, negation);
      return;
    }
    const auto tighter = static_cast<Precedence>(static_cast<int>(precedence) + 1);
    at(tighter, depth);
    for (int count = 0; const RowOperation* operation = accept_operator(precedence); ++count) {
      if (precedence == Precedence::comparison && count > 0) {
        refuse("the formula cannot chain comparisons; join them with '&', as in I(1 < x & x < 2)");
      }
      at(tighter, depth);
      add(Kind::binary, *operation);
    }
  }

  const RowOperation* accept_operator(Precedence precedence) {
    for (const BinaryOperation& binary : binary_operations) {
      if (binary.precedence == precedence && in_->accept(binary.operation.name)) {
        return &binary.operation;
      }
    }
    return nullptr;
  }

  /// -x^2 is -(x^2), and x^-y^2 is x^(-(y^2)).
  void signed_power(int depth) {
    if (const bool is_minus = in_->accept("-"); is_minus || in_->accept("+")) {
      at(Precedence::sign, depth + 1);
      if (is_minus) {
        add(Kind::unary, minus_sign);
      }
      return;
    }
    operand(depth);
    if (in_->accept("^") || in_->accept("**")) {
      at(Precedence::sign, depth + 1);
      add(Kind::binary, raising);
    }
  }

  void operand(int depth) {
    if (in_->accept("(")) {
      at(Precedence::either, depth + 1);
      in_->expect(")");
    } else if (in_->has_call()) {
      call(depth);
    } else if (const auto logical = in_->accept_logical()) {
      found_.steps.push_back({Kind::number, "", truth(*logical)});
    } else if (!accept_text() && !accept_number()) {
      found_.steps.push_back({Kind::column, found_.columns.emplace_back(in_->name())});
    }
  }

  bool accept_text() {
    const std::string_view rest = in_->rest();
    if (!rest.starts_with('"') && !rest.starts_with('\'')) {
      return false;
    }
    const std::size_t end = rest.find(rest[0], 1);
    if (end == std::string_view::npos) {
      in_->fail("a closing quote for the text");
    }
    found_.steps.push_back({Kind::text, std::string(rest.substr(1, end - 1))});
    in_->skip(end + 1);
    return true;
  }

  bool accept_number() {
    const std::string_view rest = in_->rest();
    if (rest.substr(0, 1).find_first_of("0123456789.") != 0) {
      return false;
    }
    std::size_t end = 1;
    const auto is_exponent_sign = [&] {
      return (rest[end] == '-' || rest[end] == '+') && (rest[end - 1] | 0x20) == 'e';
    };
    while (end < rest.size() && (FormulaScanner::is_name_letter(rest[end]) || is_exponent_sign())) {
      ++end;
    }
    const auto number = parse_number(rest.substr(0, end));
    if (number) {
      found_.steps.push_back({Kind::number, "", number->value});
      in_->skip(end);
    }
    return number.has_value();
  }

  /// R would take a bare number for a level's place, so it is refused.
  void read_baseline() {
    const bool has_second = in_->accept(",");
    if (in_->has_name_before("=") && (in_->name() != "ref" || !in_->accept("="))) {
      in_->fail("'ref ='");
    }
    if (!has_second || !accept_text()) {
      refuse("relevel takes a factor and then its baseline in quotes, as in relevel(f, \"a\") or relevel(dose, \"0\")");
    }
    found_.baseline = std::move(found_.steps.back().name);
    found_.steps.pop_back();
  }

  void call(int depth) {
    const std::size_t start = in_->place();
    const std::string name = in_->name();
    const auto* function = std::ranges::find(row_functions, name, &RowOperation::name);
    const bool is_factor = name == "factor" || name == "as.factor" || name == "relevel";
    if (function == row_functions.end() && !is_factor && name != "scale" && name != "I") {
      refuse("the formula cannot call ", in_quotes(name), ": ", advice_on_call(name));
    }
    in_->expect("(");
    at(Precedence::either, depth + 1);
    if (name == "relevel") {
      read_baseline();
    } else if (in_->accept(",")) {
      refuse(in_quotes(name), " takes one argument in a formula",
             is_factor ? "; its levels are sorted, and relevel(f, \"a\") chooses the baseline"
                       : "; write other arithmetic out, as in I(log(x) / log(3)) or I(x - 20)");
    }
    in_->expect(")");
    if (function != row_functions.end()) {
      add(Kind::unary, *function);
    } else if (name != "I" && !(is_factor && found_.steps.back().kind == Kind::factor)) {
      found_.steps.push_back({is_factor ? Kind::factor : Kind::scale, in_->spelling_since(start)});
    }
  }

  FormulaScanner* in_;
  Expression found_;
};

}  // namespace hybridscan::detail
