#include <filesystem>
#include <regex>
#include <string>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace docs_test {

std::string without_blanks(std::string text) {
  std::erase_if(text, [](char c) { return c == ' ' || c == '\n'; });
  return text;
}

std::vector<std::string> pages() {
  std::vector<std::string> all{contents(source_file("README.md"))};
  for (const auto& entry : std::filesystem::directory_iterator(source_file("docs"))) {
    if (entry.path().extension() == ".md") {
      all.push_back(contents(entry.path()));
    }
  }
  return all;
}

TEST_CASE("all C++ in the manual is part of a compiled example", "[docs]") {
  std::string examples;
  for (const auto& entry : std::filesystem::directory_iterator(source_file("examples"))) {
    examples += entry.path().string().ends_with("pp") ? without_blanks(contents(entry.path())) : "";
  }
  int blocks = 0;
  for (const std::string& page : pages()) {
    for (std::size_t at = page.find("```cpp\n"); at != std::string::npos;
         at = page.find("```cpp\n", at + 1), ++blocks) {
      const std::string code = page.substr(at + 7, page.find("```", at + 7) - at - 7);
      CAPTURE(code);
      CHECK(has(examples, without_blanks(code)));
    }
  }
  CHECK(blocks >= 5);
}

TEST_CASE("the files that the paper's table names exist", "[docs]") {
  const std::string page = contents(source_file("docs/paper.md"));
  const std::regex path(R"(`([a-z_0-9/]+\.[hc]pp)`)");
  int named = 0;
  for (auto match = std::sregex_iterator(page.begin(), page.end(), path); match != std::sregex_iterator();
       ++match, ++named) {
    const std::string file = (*match)[1];
    CAPTURE(file);
    CHECK((std::filesystem::exists(source_file(file)) ||
           std::filesystem::exists(source_file("include/hybridscan/" + file)) ||
           std::filesystem::exists(source_file("tests/" + file))));
  }
  CHECK(named > 20);
}

}  // namespace docs_test
