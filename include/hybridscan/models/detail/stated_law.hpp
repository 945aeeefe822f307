#pragma once

// A prior as a user states it: NAME ~ DISTRIBUTION(NUMBERS).

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <locale>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/detail/names.hpp>

namespace hybridscan::detail {

struct StatedLaw {
  enum class Kind { student_t, gamma, lkj, flat };

  Kind kind = Kind::student_t;
  /// 0 for a normal.
  double freedom = 0;
  double location = 0;
  double scale = 1;
  /// A gamma's, or the eta of LKJ.
  double shape = 1;
  double rate = 1;
  /// As in "normal(0, 2)".
  std::string spelling{};
  /// The law is of this power of a positive parameter. An inverse gamma is the gamma of a negative one.
  double power = 1;

  /// The parameter's name, as a statement of this law has it.
  [[nodiscard]] std::string subject(const std::string& name) const {
    return std::abs(power) == 1 ? name : (std::abs(power) == 2 ? name + "^2" : "sqrt(" + name + ")");
  }

  /// The power at which the probability of a large value falls.
  [[nodiscard]] double tail() const {
    const double order = power < 0 ? -power * shape : power * freedom;
    if (order > 0) {
      return order;
    }
    return infinity;
  }

  /// Of the logarithm of a positive parameter, up to a constant.
  [[nodiscard]] double log_density_of_log(double log_parameter) const {
    const double log_value = power * log_parameter;
    const double value = std::exp(log_value);
    return kind == Kind::gamma ? shape * log_value - rate * value
                               : log_value + log_t_kernel((value - location) / scale, freedom);
  }

  /// Of a standard t, or with no freedom a standard normal.
  static double log_t_kernel(double e, double freedom) {
    return freedom == 0 ? -e * e / 2 : -(freedom + 1) / 2 * std::log1p(e * e / freedom);
  }
};

struct Statement {
  std::string name;
  StatedLaw law;
};

/// As a formula reads a name.
inline std::string without_blanks(std::string_view name) {
  std::string plain(name);
  std::erase_if(plain, [](char c) { return c == ' ' || c == '\t' || c == '`'; });
  return plain;
}

/// Of "(a, b)". Empty unless that is all of the text.
inline std::vector<double> numbers_in_brackets(const std::string& list) {
  std::istringstream in(list);
  in.imbue(std::locale::classic());
  std::vector<double> numbers;
  char mark = 0;
  for (double number = 0;
       in >> mark && mark == (numbers.empty() ? '(' : ',') && in >> number && std::isfinite(number);) {
    numbers.push_back(number);
  }
  return mark == ')' && !(in >> mark) ? numbers : std::vector<double>();
}

/// The name and the power in "sigma^2", "sqrt(dispersion)" or a plain name.
inline std::pair<std::string, double> subject_in(const std::string& words) {
  if (words.starts_with("sqrt(") && words.ends_with(')')) {
    return {words.substr(5, words.size() - 6), 0.5};
  }
  return words.ends_with("^2") ? std::pair(words.substr(0, words.size() - 2), 2.0) : std::pair(words, 1.0);
}

inline Statement parse_statement(const std::string& statement) {
  using Kind = StatedLaw::Kind;
  const auto require = [&](bool holds, const auto&... demand) {
    if (!holds) {
      refuse("the prior ", in_quotes(statement), " ", demand...);
    }
  };
  const std::size_t tilde = statement.rfind('~');
  const std::string right = without_blanks(statement.substr(tilde + 1, statement.find('#', tilde) - tilde - 1));
  const std::size_t bracket = right.find('(');
  const std::size_t first = statement.find_first_not_of(" \t");
  require(tilde != std::string::npos && first < tilde && (bracket != std::string::npos || right == "flat"),
          "must have the form of 'beta[x] ~ normal(0, 2)'");
  const auto [subject, power] =
      subject_in(statement.substr(first, statement.find_last_not_of(" \t", tilde - 1) + 1 - first));
  if (right == "flat") {
    return {subject, {.kind = Kind::flat, .power = power}};
  }
  const std::string name = right.substr(0, bracket);
  const std::vector<std::string> forms{"normal(mean, sd)",
                                       "student_t(nu, location, scale)",
                                       "cauchy(location, scale)",
                                       "exponential(rate)",
                                       "gamma(shape, rate)",
                                       "inverse_gamma(shape, scale)",
                                       "lkj(eta)"};
  const auto form =
      std::ranges::find_if(forms, [&](const std::string& known) { return known.starts_with(name + "("); });
  require(form != forms.end(), "has an unknown distribution; there are ", listed(forms, forms.size()));
  const std::vector<double> given = numbers_in_brackets(
      statement.substr(statement.find('(', tilde), statement.find('#', tilde) - statement.find('(', tilde)));
  require(std::ssize(given) == 1 + std::ranges::count(*form, ','), "needs plain numbers, as in ", *form);

  StatedLaw law;
  if (name == "lkj") {
    law = {.kind = Kind::lkj, .shape = given[0]};
  } else if (name.ends_with("gamma") || name == "exponential") {
    law = {.kind = Kind::gamma, .shape = name == "exponential" ? 1 : given[0], .rate = given.back()};
  } else {
    law = {.freedom = name == "student_t" ? given[0] : (name == "cauchy" ? 1 : 0),
           .location = given[given.size() - 2],
           .scale = given.back()};
  }
  require(given.back() >= 1e-100 && given.back() <= 1e100 && std::abs(law.location) <= 1e100,
          "needs numbers of at most 1e100 in size, of which the last is positive and at least 1e-100");
  // Smaller ones put much of the mass where double precision cannot follow.
  const double least = name == "lkj" ? 0.5 : (name == "inverse_gamma" ? 0.05 : 0.1);
  require(law.shape >= least, "needs a first number of at least ", least);
  require(name != "student_t" || (law.freedom >= 0.5 && law.freedom <= 1e100), "needs a nu of at least 0.5");
  for (const double number : given) {
    law.spelling += text(law.spelling.empty() ? name + "(" : ", ", rounded(number, 15));
  }
  law.spelling += ')';
  law.power = name == "inverse_gamma" ? -power : power;
  return {subject, std::move(law)};
}

}  // namespace hybridscan::detail
