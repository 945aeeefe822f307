#pragma once

#include <cstddef>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include <hybridscan/kernels/detail/hooks.hpp>

namespace hybridscan::detail {

template <class T>
inline constexpr bool is_list = false;
template <class T>
inline constexpr bool is_list<std::vector<T>> = true;

/// Owns the callables that a kernel is made of, and passes the hooks on to them. A member may be a std::vector of them.
template <class... Members>
class Composite {
 public:
  explicit Composite(Members... parts) : parts_(std::move(parts)...) {}

  void end_warmup() {
    for_each_in(parts_, [](auto& part) { detail::end_warmup(part); });
  }

  template <class Writer>
  void save(Writer& out) const {
    for_each_in(parts_, [&](const auto& part) { detail::save(part, out); });
  }

  template <class Reader>
  void load(Reader& in) {
    for_each_in(parts_, [&](auto& part) { detail::load(part, in); });
  }

  /// Of all parts that can refuse.
  [[nodiscard]] std::optional<Acceptance> acceptance() const {
    std::optional<Acceptance> total;
    for_each_in(parts_, [&](const auto& part) { total = pooled(total, detail::acceptance(part)); });
    return total;
  }

  void report(KernelReport& out) const {
    for_each_in(parts_, [&](const auto& part) { detail::report(part, out); });
  }

  template <std::size_t I>
  auto& part() {
    return std::get<I>(parts_);
  }

  template <class Visit>
  void for_each_part(const Visit& visit) {
    for_each_in(parts_, visit);
  }

 private:
  template <class Tuple, class Visit>
  static void for_each_in(Tuple& parts, const Visit& visit) {
    std::apply([&](auto&... members) { (visit_member(members, visit), ...); }, parts);
  }

  template <class Member, class Visit>
  static void visit_member(Member& member, const Visit& visit) {
    if constexpr (is_list<std::remove_const_t<Member>>) {
      for (auto& part : member) {
        visit(part);
      }
    } else {
      visit(member);
    }
  }

  std::tuple<Members...> parts_;
};

}  // namespace hybridscan::detail
