#include "io/workbook/xml.hpp"

#include <expat.h>
#include <fmt/core.h>

namespace fabtrace::io {
namespace {

constexpr int kXmlBlock = 1 << 16;
/// A cell holds at most 32,767 characters. Expat parses an unfinished tag again for each block.
constexpr std::size_t kMostBytesInElement = std::size_t{4} << 20;
constexpr std::size_t kMostXmlDepth = 100;

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

std::string_view XmlAttributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (without_prefix(pair[0]) == name) return pair[1];
  }
  return {};
}

// An exception must not pass through expat, which is C.
template <class Work>
void XmlPart::guarded(void* self, Work work) {
  XmlPart& part = *static_cast<XmlPart*>(self);
  if (part.failure_) return;
  try {
    work(part);
  } catch (...) {
    part.failure_ = std::current_exception();
    XML_StopParser(part.parser_, XML_FALSE);
  }
}

XmlPart::XmlPart(const ZipArchive& archive, const std::string& member)
    : name_(archive.name()),
      member_(member),
      bytes_(archive.open(member)),
      size_(archive.inflated_bytes(member)),
      parser_(XML_ParserCreate(nullptr)) {
  if (parser_ == nullptr) throw std::bad_alloc();
  XML_SetUserData(parser_, this);
  XML_SetStartElementHandler(parser_, [](void* self, const char* name, const char** attributes) {
    guarded(self, [&](XmlPart& part) {
      if (++part.depth_ > kMostXmlDepth) part.fail("elements nested too deeply");
      part.bytes_since_element_ = 0;
      part.kept_ = nullptr;
      part.opened(without_prefix(name), XmlAttributes(attributes));
    });
  });
  XML_SetEndElementHandler(parser_, [](void* self, const char* name) {
    guarded(self, [&](XmlPart& part) {
      --part.depth_;
      part.kept_ = nullptr;
      part.closed(without_prefix(name));
    });
  });
  XML_SetCharacterDataHandler(parser_, [](void* self, const char* text, int length) {
    guarded(self, [&](XmlPart& part) {
      if (part.kept_ != nullptr) part.kept_->append(text, length);
    });
  });
  // Workbooks have none, and its entities could expand without bound.
  XML_SetStartDoctypeDeclHandler(
      parser_, [](void* self, const char*, const char*, const char*, int) {
        guarded(self, [](XmlPart& part) { part.fail("a document type declaration"); });
      });
}

XmlPart::~XmlPart() { XML_ParserFree(parser_); }

bool XmlPart::parse_more() {
  if (ended_) return false;
  void* const block = XML_GetBuffer(parser_, kXmlBlock);
  if (block == nullptr) throw std::bad_alloc();
  const std::size_t count = bytes_->read(static_cast<char*>(block), kXmlBlock);
  ended_ = count == 0;
  parsed_bytes_ += count;
  bytes_since_element_ += count;
  if (bytes_since_element_ > kMostBytesInElement) fail("an element that does not end");
  if (XML_ParseBuffer(parser_, static_cast<int>(count), ended_ ? 1 : 0) != XML_STATUS_OK) {
    ended_ = true;
    if (failure_) std::rethrow_exception(failure_);
    fail(XML_ErrorString(XML_GetErrorCode(parser_)));
  }
  return true;
}

void XmlPart::parse_all() {
  while (parse_more()) {
  }
}

void XmlPart::fail(std::string_view problem) const {
  throw InputError(fmt::format("{} is a damaged workbook ({} in {}); open it and save it again",
                               name_, problem, member_));
}

}  // namespace fabtrace::io
