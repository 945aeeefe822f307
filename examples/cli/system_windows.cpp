#include <fcntl.h>
#include <io.h>
#include <windows.h>

#include <algorithm>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <string_view>

#include <boost/algorithm/string/predicate.hpp>

#include "messages.hpp"
#include "system.hpp"

namespace cli {
namespace {

/// MinGW's paths give their narrow names in UTF-8.
std::string narrowed(std::wstring_view wide) { return std::filesystem::path(wide).string(); }

UINT code_page_of(const std::string& encoding) {
  UINT page = 0;
  const std::size_t digits = std::min(encoding.find_first_of("0123456789"), encoding.size());
  const char* end = std::from_chars(encoding.data() + digits, encoding.data() + encoding.size(), page).ptr;
  if (end != encoding.data() + encoding.size() || ::IsValidCodePage(page) == 0) {
    refuse("--encoding: on Windows it takes UTF-16 or a code page, as in windows-1252, and not '", encoding, "'");
  }
  return page;
}

}  // namespace

/// Those of main() are in the system's code page, which lacks most letters.
std::vector<std::string> start_command(int /*argc*/, char** /*argv*/) {
  ::_setmode(::_fileno(stdin), _O_BINARY);
  ::SetConsoleOutputCP(CP_UTF8);
  int count = 0;
  wchar_t** wide = ::CommandLineToArgvW(::GetCommandLineW(), &count);
  std::vector<std::string> arguments;
  for (int i = 1; i < count; ++i) {
    arguments.push_back(narrowed(wide[i]));
  }
  ::LocalFree(static_cast<void*>(wide));
  return arguments;
}

bool error_goes_to_terminal() { return terminal_width().has_value(); }

std::optional<std::size_t> terminal_width() {
  ::CONSOLE_SCREEN_BUFFER_INFO screen{};
  const bool is_known = ::GetConsoleScreenBufferInfo(::GetStdHandle(STD_ERROR_HANDLE), &screen) != 0;
  return is_known ? std::optional<std::size_t>(screen.srWindow.Right - screen.srWindow.Left + 1) : std::nullopt;
}

std::vector<int> catch_stop_signals(void (*handler)(int)) {
  std::vector<int> handled{SIGINT, SIGBREAK};
  for (const int signal : handled) {
    static_cast<void>(std::signal(signal, handler));
  }
  return handled;
}

void ignore_broken_pipes() {}

std::string to_utf8(std::string bytes, const std::string& encoding) {
  std::wstring wide(bytes.size(), L'\0');
  const int size = static_cast<int>(bytes.size());
  if (boost::iequals(encoding, "UTF-16")) {
    wide.resize(bytes.copy(reinterpret_cast<char*>(wide.data()), bytes.size()) / sizeof(wchar_t));
  } else {
    wide.resize(static_cast<std::size_t>(
        ::MultiByteToWideChar(code_page_of(encoding), MB_ERR_INVALID_CHARS, bytes.data(), size, wide.data(), size)));
  }
  if (wide.empty() && !bytes.empty()) {
    refuse("it is not ", encoding, "; check --encoding");
  }
  return narrowed(wide);
}

}  // namespace cli
