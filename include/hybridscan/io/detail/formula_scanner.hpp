#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

inline constexpr int most_formula_depth = 50;

/// A place in a formula's text. The text must outlive it.
class FormulaScanner {
 public:
  explicit FormulaScanner(std::string_view formula) : text_(formula) {}

  [[noreturn]] void fail(std::string_view wanted) const {
    refuse("the formula needs ", wanted, at_ < text_.size() ? " before " + in_quotes(text_.substr(at_)) : " at its end",
           "; an example is 'y ~ a + log(`b c`) + (1 | g)'");
  }

  static void check_depth(int depth) {
    if (depth > most_formula_depth) {
      refuse("the formula has more than ", most_formula_depth, " levels of brackets");
    }
  }

  /// What is left, from the next token on.
  std::string_view rest() {
    at_ = std::min(text_.find_first_not_of(blanks, at_), text_.size());
    return text_.substr(at_);
  }

  void skip(std::size_t count) { at_ += count; }

  bool accept(std::string_view token) {
    const bool found = rest().starts_with(token);
    skip(found ? token.size() : 0);
    return found;
  }

  void expect(std::string_view token) {
    if (!accept(token)) {
      fail(in_quotes(token));
    }
  }

  static bool is_name_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '.' || c == '_' ||
           static_cast<unsigned char>(c) >= 0x80;
  }

  /// Bare, or in backticks.
  std::string name() {
    const bool in_backticks = accept("`");
    const std::size_t start = at_;
    while (at_ < text_.size() && (in_backticks ? text_[at_] != '`' : is_name_letter(text_[at_]))) {
      ++at_;
    }
    std::string found(text_.substr(start, at_ - start));
    if (found.empty()) {
      fail("a column name");
    }
    if (in_backticks) {
      expect("`");
    }
    return found;
  }

  /// TRUE or FALSE. A column of that name needs backticks.
  std::optional<bool> accept_logical() {
    const std::string_view next = rest();
    const std::string_view word(next.begin(), std::ranges::find_if_not(next, is_name_letter));
    if (word != "TRUE" && word != "FALSE") {
      return std::nullopt;
    }
    skip(word.size());
    return word == "TRUE";
  }

  /// Whether a name comes next, and then this token.
  [[nodiscard]] bool has_name_before(std::string_view token) const {
    FormulaScanner ahead = *this;
    const std::string_view next = ahead.rest();
    if (next.empty() || !(next[0] == '`' || is_name_letter(next[0]))) {
      return false;
    }
    ahead.name();
    return ahead.accept(token);
  }

  bool has_call() { return !rest().starts_with('`') && has_name_before("("); }

  [[nodiscard]] std::size_t place() const { return at_; }

  /// The text from an earlier place to here, without the blanks outside quotes.
  [[nodiscard]] std::string spelling_since(std::size_t start) const {
    std::string spelling;
    char quote = 0;
    for (const char c : text_.substr(start, at_ - start)) {
      if (quote == 0 && (c == '`' || c == '"' || c == '\'')) {
        quote = c;
      } else if (c == quote) {
        quote = 0;
      }
      spelling.append(quote == 0 && blanks.find(c) != std::string_view::npos ? 0 : 1, c);
    }
    return spelling;
  }

 private:
  static constexpr std::string_view blanks = " \t\r\n";

  std::string_view text_;
  std::size_t at_ = 0;
};

}  // namespace hybridscan::detail
