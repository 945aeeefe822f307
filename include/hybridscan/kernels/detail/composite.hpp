#pragma once

#include <cstddef>
#include <tuple>
#include <utility>

#include <hybridscan/kernels/detail/hooks.hpp>

namespace hybridscan::detail {

struct PartsAccess;

/// Owns the callables that a kernel is made of, and passes the hooks on to them.
template <class... Parts>
class Composite {
 public:
  explicit Composite(Parts... parts) : parts_(std::move(parts)...) {}

  void end_warmup() {
    std::apply([](auto&... part) { (detail::end_warmup(part), ...); }, parts_);
  }

  template <class Writer>
  void save(Writer& out) const {
    std::apply([&](const auto&... part) { (detail::save(part, out), ...); }, parts_);
  }

  template <class Reader>
  void load(Reader& in) {
    std::apply([&](auto&... part) { (detail::load(part, in), ...); }, parts_);
  }

 protected:
  template <std::size_t I>
  auto& part() {
    return std::get<I>(parts_);
  }

 private:
  friend struct PartsAccess;
  std::tuple<Parts...> parts_;
};

/// Lets the sampler checker take a kernel apart.
struct PartsAccess {
  template <class... Parts>
  static std::tuple<Parts...>& of(Composite<Parts...>& composite) {
    return composite.parts_;
  }
};

}  // namespace hybridscan::detail
