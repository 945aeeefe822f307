// Compares data augmentation with its sandwich on the toy in laplace_toy.hpp.
#include "laplace_toy.hpp"

#include <iostream>

int main() {
  for (const bool sandwich : {false, true}) {
    std::cout << (sandwich ? "Sandwich\n" : "Data augmentation\n")
              << hybridscan::summarize(laplace_toy::run(sandwich, {.draws = 20'000})) << '\n';
  }
}
