#include <algorithm>
#include <filesystem>
#include <regex>
#include <sstream>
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
  const std::string page = contents(source_file("docs/models.md"));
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

/// The types, concepts and functions that a header declares in the namespace hybridscan itself.
std::vector<std::string> public_names(const std::string& header) {
  const std::regex declaration(
      R"(^(?:(?:struct|class|enum class|concept|using) (\w+) |(?!template|requires)[\w\[].*? (\w+)\())");
  std::vector<std::string> names;
  std::vector<std::string> namespaces;
  std::istringstream lines(header);
  for (std::string line; std::getline(lines, line);) {
    std::smatch match;
    if (line.starts_with("namespace ") && line.ends_with('{')) {
      namespaces.push_back(line);
    } else if (line.starts_with("}  // namespace")) {
      namespaces.pop_back();
    } else if (namespaces.size() == 1 && namespaces[0] == "namespace hybridscan {" &&
               std::regex_search(line, match, declaration)) {
      names.push_back(match.str(1) + match.str(2));
    }
  }
  return names;
}

TEST_CASE("the manual has every public name", "[docs]") {
  std::string manual;
  for (const std::string& page : pages()) {
    manual += page;
  }
  int names = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_file("include"))) {
    const bool is_public = entry.path().extension() == ".hpp" && entry.path().parent_path().filename() != "simd";
    for (const std::string& name : public_names(is_public ? contents(entry.path()) : "")) {
      CAPTURE(name);
      CHECK(has(manual, name));
      ++names;
    }
  }
  CHECK(names > 150);
}

/// The lines of the C++ files under a folder that match, each after its file's name.
std::string lines_matching(const std::string& folder, const std::string& pattern) {
  const std::regex wanted(pattern);
  std::string found;
  int files = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_file(folder))) {
    std::istringstream lines(entry.path().string().ends_with("pp") ? contents(entry.path()) : "");
    files += lines.str().empty() ? 0 : 1;
    for (std::string line; std::getline(lines, line);) {
      found += std::regex_search(line, wanted) ? entry.path().filename().string() + ": " + line + "\n" : "";
    }
  }
  REQUIRE(files > 0);
  return found;
}

TEST_CASE("the examples and the command use public names only", "[docs]") {
  CHECK(lines_matching("examples", "detail(::|/)") == "");
}

TEST_CASE("the library names no flag, and only analysis/ knows of itself or of JSON", "[docs]") {
  CHECK(lines_matching("include", R"(("|"[^"]*[ (])--[a-z])") == "");
  const auto count_in = [](const std::string& folder) {
    return std::ranges::count(lines_matching(folder, "#include <(nlohmann|hybridscan/analysis)/"), '\n');
  };
  CHECK(count_in("include") == count_in("include/hybridscan/analysis"));
}

TEST_CASE("a folder includes only those above it", "[docs]") {
  std::string below = "analysis";
  for (const std::string folder : {"io",
                                   "models/student_t",
                                   "models/shrinkage_mixed",
                                   "models/scale_mixture",
                                   "models/glmm",
                                   "models/posterior",
                                   "models/engine",
                                   "models/stored",
                                   "models/definition",
                                   "models/gaussian",
                                   "models/effects",
                                   "models/priors",
                                   "models/families",
                                   "chains",
                                   "diagnostics",
                                   "steps",
                                   "kernels",
                                   "linalg",
                                   "random",
                                   "detail"}) {
    // A stored run's fingerprint is of the spec that its user wrote.
    const std::string pattern = "<hybridscan/(" + below + (folder == "models/stored" ? ")/(?!spec.hpp)" : ")/");
    CHECK(lines_matching("include/hybridscan/" + folder, pattern) == "");
    below += folder == "models/families" ? "|models" : "|" + folder;
  }
}

}  // namespace docs_test
