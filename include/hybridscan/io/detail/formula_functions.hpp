#pragma once

// The functions and operators that a formula can apply to columns.

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <string_view>

namespace hybridscan::detail {

/// Applies to each row on its own. A function or a sign ignores the second value.
struct RowOperation {
  std::string_view name;
  double (*apply)(double, double);
  /// Whether it gives 1 for TRUE and 0 for FALSE.
  bool is_logical = false;
};

inline constexpr double truth(bool holds) { return holds ? 1 : 0; }

inline constexpr std::array<RowOperation, 7> row_functions{{{"log", [](double x, double) { return std::log(x); }},
                                                            {"log10", [](double x, double) { return std::log10(x); }},
                                                            {"log2", [](double x, double) { return std::log2(x); }},
                                                            {"log1p", [](double x, double) { return std::log1p(x); }},
                                                            {"exp", [](double x, double) { return std::exp(x); }},
                                                            {"sqrt", [](double x, double) { return std::sqrt(x); }},
                                                            {"abs", [](double x, double) { return std::abs(x); }}}};

inline constexpr RowOperation minus_sign{"-", [](double x, double) { return -x; }};
inline constexpr RowOperation negation{"!", [](double x, double) { return truth(x == 0); }, true};
inline constexpr RowOperation raising{"^", [](double x, double y) { return std::pow(x, y); }};

/// R's, from the loosest to the tightest. A token comes before any that it starts with.
enum class Precedence { either, both, logical_not, comparison, sum, product, sign };

struct BinaryOperation {
  Precedence precedence;
  RowOperation operation;
};

inline constexpr std::array<BinaryOperation, 12> binary_operations{
    {{Precedence::either, {"|", [](double x, double y) { return truth(x != 0 || y != 0); }, true}},
     {Precedence::both, {"&", [](double x, double y) { return truth(x != 0 && y != 0); }, true}},
     {Precedence::comparison, {"==", [](double x, double y) { return truth(x == y); }, true}},
     {Precedence::comparison, {"!=", [](double x, double y) { return truth(x != y); }, true}},
     {Precedence::comparison, {"<=", [](double x, double y) { return truth(x <= y); }, true}},
     {Precedence::comparison, {">=", [](double x, double y) { return truth(x >= y); }, true}},
     {Precedence::comparison, {"<", [](double x, double y) { return truth(x < y); }, true}},
     {Precedence::comparison, {">", [](double x, double y) { return truth(x > y); }, true}},
     {Precedence::sum, {"+", [](double x, double y) { return x + y; }}},
     {Precedence::sum, {"-", [](double x, double y) { return x - y; }}},
     {Precedence::product, {"*", [](double x, double y) { return x * y; }}},
     {Precedence::product, {"/", [](double x, double y) { return x / y; }}}}};

/// Advice that keeps the model the same. Most such calls are no transformation, so a column would not do for them.
inline const char* advice_on_call(std::string_view name) {
  const auto is_any = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, name) > 0;
  };
  if (name == "s") {
    return "a smooth must be a term of its own, as in 'y ~ s(x)'";
  }
  if (name == "offset") {
    return "an offset must be a term of its own, as in 'y ~ x + offset(log(exposure))'";
  }
  if (is_any({"cbind", "Surv", "cens", "trials", "weights", "mvbind"})) {
    return "the whole left side may be cbind(successes, failures) or Surv(time, event), weights go in `weights`, and "
           "no family takes several responses";
  }
  if (name == "poly") {
    return "x + I(x^2) gives the curves of poly(x, 2), with other coefficients; centre x first";
  }
  if (is_any({"ordered", "as.ordered", "C"})) {
    return "factor() gives the same fitted values, with the first level as the baseline";
  }
  if (is_any({"bs", "ns", "rcs"})) {
    return "s(x) is a penalised spline; or add the basis to the data as columns, and give new data the same knots";
  }
  if (is_any({"te", "t2", "gp", "mo", "me", "mi", "mm", "gr", "ar", "Error", "strata", "cluster", "frailty"})) {
    return "it is a kind of term that these models do not have";
  }
  return "it can call I, factor, as.factor, relevel, offset, s, scale, log, log10, log2, log1p, exp, sqrt and abs. If "
         "yours only "
         "transforms each value, add the result to the data as a column. A column's name with brackets goes in "
         "backticks";
}

}  // namespace hybridscan::detail
