// Must not compile: each statement of main makes one mistake with a checkpoint or a step.
// explained.sh counts the messages.
#include <string>
#include <vector>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/kernels/scans.hpp>
#include <hybridscan/steps/conditional.hpp>
#include <hybridscan/steps/slice.hpp>

namespace hs = hybridscan;

struct BlockWithoutConst {
  void operator()(double& /*params*/, const double& /*latent*/, hs::Engine& /*rng*/) const {}
  void save(auto& /*out*/) {}
  void load(auto& /*in*/) {}
};

struct ParamsWithoutConst {
  void save(hs::Writer& out) { out(values); }
  void load(hs::Reader& in) { in(values); }
  std::vector<double> values;
};

/// It is Storable as plain bytes, which would bypass its hooks.
struct MemberWithoutConst {
  void save(hs::Writer& out) { out(value); }
  void load(hs::Reader& in) { in(value); }
  double value = 0;
};

constexpr auto idle = [](auto& /*state*/, auto& /*rng*/) {};
std::string bytes;
hs::Engine rng;

int main() {
  hs::sample(hs::hybrid_scan([](const double&, double&, auto&) {}, BlockWithoutConst{}), hs::State{0.0, 0.0}, {});
  hs::sample(idle, hs::State{ParamsWithoutConst{}, 0.0}, {});
  hs::sample(idle, hs::State{std::vector<const char*>(), 0.0}, {}, {.file = "checkpoint.bin"});
  hs::Writer{bytes}(MemberWithoutConst{});
  hs::with_sandwich(idle, hs::named("x", hs::slice([](double x) { return -x * x; })));
  hs::sample(hs::slice([](int x) { return -x * x; }), hs::State{0}, {});
  hs::sample([](hs::State<double>& /*state*/, auto /*rng*/) {}, hs::State{0.0}, {});
  hs::sample(hs::conditional([](double x) { return x; }), hs::State{0.0}, {});
  hs::fill_normal(Eigen::VectorXf(), rng);
}
