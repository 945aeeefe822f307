#include <iconv.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstddef>
#include <memory>
#include <string>
#include <type_traits>

#include "messages.hpp"
#include "system.hpp"

namespace cli {

std::vector<std::string> start_command(int argc, char** argv) {
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));  // a file size limit is then an error like a full disk
  return {argv + std::min(argc, 1), argv + argc};
}

bool error_goes_to_terminal() { return ::isatty(STDERR_FILENO) == 1; }

std::optional<std::size_t> terminal_width() {
  ::winsize window{};
  const bool is_known = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
  return is_known ? std::optional<std::size_t>(window.ws_col) : std::nullopt;
}

std::vector<int> catch_stop_signals(void (*handler)(int)) {
  std::vector<int> handled;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct ::sigaction action {};
    ::sigaction(signal, nullptr, &action);
    if (action.sa_handler != SIG_IGN) {
      action.sa_handler = handler;
      // Shells and schedulers often send the other two twice.
      action.sa_flags = static_cast<int>(SA_RESTART | (signal == SIGINT ? SA_RESETHAND : 0));
      ::sigaction(signal, &action, nullptr);
      handled.push_back(signal);
    }
  }
  return handled;
}

void ignore_broken_pipes() { static_cast<void>(std::signal(SIGPIPE, SIG_IGN)); }

std::string to_utf8(std::string bytes, const std::string& encoding) {
  iconv_t opened = ::iconv_open("UTF-8", encoding.c_str());
  if (opened == reinterpret_cast<iconv_t>(-1)) {
    refuse("--encoding: this system does not know '", encoding, "'; `iconv -l` lists the names");
  }
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> converter(opened, ::iconv_close);
  std::string converted;
  std::array<char, 65536> piece{};
  char* next = bytes.data();
  std::size_t left = bytes.size();
  for (bool is_done = false; !is_done;) {
    is_done = left == 0;  // a last call gives a letter that was held back for its accent
    char* end = piece.data();
    std::size_t room = piece.size();
    const std::size_t status = ::iconv(converter.get(), is_done ? nullptr : &next, &left, &end, &room);
    const bool is_invalid = status == static_cast<std::size_t>(-1) && errno != E2BIG;
    converted.append(piece.data(), end);
    if (is_invalid) {
      refuse("line ", std::ranges::count(converted, '\n') + 1, " is not ", encoding, "; check --encoding");
    }
  }
  return converted;
}

}  // namespace cli
