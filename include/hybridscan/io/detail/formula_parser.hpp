#pragma once

// formula = name "~" sum              sum = [sign] product {sign product}
// product = chain {"*" chain}         chain = atom {":" atom}
// atom = name | "." | "0" | "1" | "(" sum ")" | "(" sum ("|" | "||") name {("/" | ":") name} ")"

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail {

inline constexpr std::size_t most_formula_bytes = 1'000'000;
inline constexpr int most_formula_depth = 50;

struct FormulaNode {
  enum class Kind { name, dot, zero, one, sum, product, chain, random };

  Kind kind = Kind::sum;
  std::string name{};
  std::vector<FormulaNode> children{};
  /// As a member of a sum.
  bool removed = false;
  /// For a random term: `||`, and the grouping columns of each factor; g/h has {g} and {g, h}.
  bool uncorrelated = false;
  std::vector<std::vector<std::string>> groupings{};
};

class FormulaParser {
 public:
  explicit FormulaParser(std::string_view formula) : text_(formula) {
    if (formula.size() > most_formula_bytes) {
      refuse("the formula is longer than ", most_formula_bytes, " characters; '.' stands for all other columns");
    }
    response = name();
    expect("~");
    terms = sum(0);
    if (skip_blanks(); at_ < text_.size()) {
      fail("'+', '-' or the end");
    }
  }

  std::string response;
  FormulaNode terms;
  std::vector<std::string> grouping_columns;

 private:
  using Kind = FormulaNode::Kind;

  [[noreturn]] void fail(std::string_view wanted) const {
    refuse("the formula needs ", wanted, at_ < text_.size() ? " before " + in_quotes(text_.substr(at_)) : " at its end",
           "; an example is 'y ~ a + `b c` + (1 | g)'");
  }

  void skip_blanks() { at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size()); }

  bool accept(std::string_view token) {
    skip_blanks();
    const bool found = text_.substr(at_).starts_with(token);
    at_ += found ? token.size() : 0;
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
    } else if (accept("(")) {
      refuse("the formula cannot call ", in_quotes(found),
             ": add the result to the data as a column, or put a name with brackets in backticks");
    }
    return found;
  }

  FormulaNode sum(int depth) {
    if (depth > most_formula_depth) {
      refuse("the formula has more than ", most_formula_depth, " levels of brackets");
    }
    FormulaNode node;
    for (bool removed = accept("-"); node.children.empty() || (removed = accept("-")) || accept("+");) {
      node.children.push_back(joined(Kind::product, depth));
      node.children.back().removed = removed;
    }
    return node;
  }

  FormulaNode joined(Kind kind, int depth) {
    FormulaNode node{kind};
    do {
      node.children.push_back(kind == Kind::product ? joined(Kind::chain, depth) : atom(depth));
    } while (accept(kind == Kind::product ? "*" : ":"));
    if (node.children.size() == 1) {
      return std::move(node.children[0]);
    }
    return node;
  }

  FormulaNode atom(int depth) {
    if (!accept("(")) {
      const bool in_backticks = text_.substr(at_).starts_with('`');
      std::string found = name();
      if (!in_backticks && (found == "." || found == "0" || found == "1")) {
        return {found == "." ? Kind::dot : (found == "0" ? Kind::zero : Kind::one)};
      }
      return {Kind::name, std::move(found)};
    }
    FormulaNode inner = sum(depth + 1);
    if (const bool uncorrelated = accept("||"); uncorrelated || accept("|")) {
      FormulaNode random{.kind = Kind::random, .uncorrelated = uncorrelated, .groupings = groupings()};
      random.children.push_back(std::move(inner));
      inner = std::move(random);
    }
    expect(")");
    return inner;
  }

  std::vector<std::vector<std::string>> groupings() {
    std::vector<std::vector<std::string>> all{{}};
    while (true) {
      all.back().push_back(grouping_columns.emplace_back(name()));
      if (all.back().size() > most_formula_depth) {
        refuse("the formula nests more than ", most_formula_depth, " grouping columns");
      }
      if (accept("/")) {
        all.push_back(all.back());
      } else if (!accept(":")) {
        return all;
      }
    }
  }

  std::string_view text_;
  std::size_t at_ = 0;
};

}  // namespace hybridscan::detail
