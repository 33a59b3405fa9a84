# A small WebDriver client (https://www.w3.org/TR/webdriver2/), for testing the page on loopback.

# `make test` sets the variable, so there a missing browser is a failure.
skip_without_browser <- function() {
  packages <- c("shiny", "callr", "readxl", "curl", "jsonlite", "openxlsx")
  absent <- c(
    Filter(Negate(rlang::is_installed), packages),
    if (!nzchar(Sys.which("chromedriver"))) "chromedriver"
  )
  if (Sys.getenv("GLMMDESIGN_REQUIRE_BROWSER") != "true") {
    testthat::skip_on_cran()
    testthat::skip_if(length(absent) > 0, paste("The browser test needs", toString(absent)))
  } else if (length(absent) > 0) {
    stop("The browser test needs ", toString(absent))
  }
}

# The first value of `probe()` that is not NULL or FALSE. The patience only ends a test that hangs.
wait_for <- function(probe, what, patience = 120) {
  deadline <- Sys.time() + patience
  repeat {
    value <- probe()
    if (!is.null(value) && !isFALSE(value)) {
      return(value)
    }
    if (Sys.time() > deadline) {
      stop("Gave up waiting for ", what)
    }
    Sys.sleep(0.05)
  }
}

# The port that a server chose, from its log.
logged_port <- function(process, log, pattern) {
  wait_for(what = "a server to start", function() {
    lines <- readLines(log, warn = FALSE)
    if (!process$is_alive()) {
      stop("A server stopped:\n", paste(lines, collapse = "\n"))
    }
    found <- grep(pattern, lines, value = TRUE)
    if (length(found) > 0) sub(paste0(".*", pattern, ".*"), "\\1", found[1])
  })
}

# Serves the page until the caller ends. Returns the `process`, and a function that gives its `url`.
local_server <- function(background, frame = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = frame)
  log <- file.path(folder, "app.log")
  file.create(log)
  app <- callr::r_bg(
    function(background) {
      options(glmmdesign.threads = 1)
      shiny::runApp(glmmdesign::design_app(background), host = "127.0.0.1", launch.browser = FALSE)
    },
    list(background),
    stdout = log, stderr = "2>&1", env = c(callr::rcmd_safe_env(), TMPDIR = folder)
  )
  withr::defer(app$kill_tree(), frame)
  list(process = app, log = log, url = function() {
    paste0("http://127.0.0.1:", logged_port(app, log, "Listening on .*:([0-9]+)"))
  })
}

# Opens a server's page in a headless browser, until the caller ends.
local_page <- function(server, frame = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = frame)
  log <- file.path(folder, "driver.log")
  file.create(log)
  driver <- callr::process$new("chromedriver", "--port=0", stdout = log, stderr = "2>&1")
  withr::defer(driver$kill_tree(), frame)
  port <- logged_port(driver, log, "successfully on port ([0-9]+)")
  page <- list(session = sprintf("http://127.0.0.1:%s/session", port), folder = folder)
  flags <- c(
    "--headless", "--disable-gpu", "--disable-quic", "--disable-dev-shm-usage", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    paste0("--user-data-dir=", file.path(folder, "profile")),
    # Chromium will not start as root with its sandbox.
    if (Sys.info()[["effective_user"]] == "root") "--no-sandbox"
  )
  opened <- webdriver(page, "", list(capabilities = list(alwaysMatch = list(
    "goog:loggingPrefs" = list(browser = "SEVERE"),
    "goog:chromeOptions" = list(args = flags, prefs = list(download.default_directory = folder))
  ))))
  page$session <- paste0(page$session, "/", opened$sessionId)
  withr::defer(webdriver(page, "", method = "DELETE"), frame)
  page$url <- server$url()
  page_resize(page, 1366, 768)
  webdriver(page, "/url", list(url = page$url))
  page
}

webdriver <- function(page, path, body = NULL, method = if (is.null(body)) "GET" else "POST") {
  handle <- curl::new_handle(customrequest = method, noproxy = "*", timeout = 120)
  if (!is.null(body)) {
    json <- if (length(body) == 0) "{}" else jsonlite::toJSON(body, auto_unbox = TRUE)
    curl::handle_setopt(handle, postfields = charToRaw(enc2utf8(json)))
    curl::handle_setheaders(handle, "Content-Type" = "application/json")
  }
  response <- curl::curl_fetch_memory(paste0(page$session, path), handle)
  text <- rawToChar(response$content)
  Encoding(text) <- "UTF-8"
  value <- jsonlite::fromJSON(text)$value
  if (response$status_code != 200) {
    stop("WebDriver refused ", path, ": ", value$message)
  }
  value
}

page_eval <- function(page, expression, ...) {
  webdriver(page, "/execute/sync", list(script = paste("return", expression), args = list(...)))
}

page_resize <- function(page, width, height) {
  webdriver(page, "/goog/cdp/execute", list(
    cmd = "Emulation.setDeviceMetricsOverride",
    params = list(width = width, height = height, deviceScaleFactor = 1, mobile = FALSE)
  ))
}

# The text of each element that a CSS selector matches.
page_text <- function(page, selector) {
  as.character(page_eval(
    page, "[...document.querySelectorAll(arguments[0])].map(x => x.textContent.trim())", selector
  ))
}

page_value <- function(page, id) {
  page_eval(page, "document.getElementById(arguments[0]).value", id)
}

# Sends a command to an element, once it is on show.
page_command <- function(page, selector, command, body = list()) {
  wait_for(what = selector, function() {
    page_eval(page, "$(arguments[0]).closest(':not(option)').is(':visible')", selector)
  })
  element <- webdriver(page, "/element", list(using = "css selector", value = selector))
  webdriver(page, paste0("/element/", element[[1]], "/", command), body)
}

page_click <- function(page, selector) {
  page_command(page, selector, "click")
}

page_ask <- function(page, question) {
  page_click(page, sprintf("#question input[value='%s']", question))
}

page_choose <- function(page, id, value) {
  page_click(page, sprintf("#%s option[value='%s']", id, value))
}

# Replaces what some inputs hold, by keys: Ctrl-A, Backspace, the text, and Tab.
page_type <- function(page, ...) {
  values <- list(...)
  for (id in names(values)) {
    keys <- paste0("\ue009a\ue000\ue003", values[[id]], "\ue004")
    page_command(page, paste0("#", id), "value", list(text = keys))
  }
}

# Presses keys wherever the focus is.
page_press <- function(page, keys) {
  strokes <- lapply(keys, function(key) {
    list(list(type = "keyDown", value = key), list(type = "keyUp", value = key))
  })
  keyboard <- list(type = "key", id = "keyboard", actions = do.call(c, strokes))
  webdriver(page, "/actions", list(actions = list(keyboard)))
}

# Uploads a file, and returns what the page says of it.
page_upload <- function(page, id, path) {
  page_command(page, paste0("#", id), "value", list(text = normalizePath(path)))
  wait_for(what = paste("a report on", path), function() {
    reports <- grep(basename(path), page_text(page, ".report"), fixed = TRUE, value = TRUE)
    if (length(reports) > 0) reports
  })
}

# Clicks a download, and returns the path of the file.
page_download <- function(page, id, name) {
  path <- file.path(page$folder, name)
  unlink(path)
  page_click(page, sprintf("#%s:not([href=''])", id))
  wait_for(function() isTRUE(file.size(path) > 0), name)
  path
}

# The answer, once the page is at rest and it matches a pattern.
page_answer <- function(page, pattern) {
  answer <- NULL
  withCallingHandlers(
    wait_for(what = pattern, function() {
      answer <<- gsub("\\s+", " ", page_text(page, "[aria-busy=false] #answer")[1])
      is_there <- grepl(pattern, answer, perl = TRUE)
      if (is_there && !page_eval(page, "$('html').hasClass('shiny-busy')")) answer
    }),
    error = function(error) message("The page says: ", answer)
  )
}
