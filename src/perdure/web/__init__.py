"""The local web page and its JSON API: check the request, call a worker process, answer."""
