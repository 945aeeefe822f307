#pragma once

#include <cstddef>
#include <utility>

#include <hybridscan/detail/bundle.hpp>
#include <hybridscan/kernels/detail/hooks.hpp>

namespace hybridscan::detail {

struct PartsAccess;

/// Owns the callables that a kernel is made of, and passes the hooks on to them.
template <class... Members>
class Composite {
 public:
  explicit Composite(Members... parts) : parts_(std::move(parts)...) {}

  void end_warmup() {
    parts_.for_each([](auto& part) { detail::end_warmup(part); });
  }

  template <class Writer>
  void save(Writer& out) const {
    parts_.for_each([&](const auto& part) { detail::save(part, out); });
  }

  template <class Reader>
  void load(Reader& in) {
    parts_.for_each([&](auto& part) { detail::load(part, in); });
  }

 protected:
  template <std::size_t I>
  auto& part() {
    return parts_.template get<I>();
  }

 private:
  friend struct PartsAccess;
  Bundle<Members...> parts_;
};

/// Lets the sampler checker take a kernel apart.
struct PartsAccess {
  template <class... Members>
  static Bundle<Members...>& of(Composite<Members...>& composite) {
    return composite.parts_;
  }
};

}  // namespace hybridscan::detail
