"""Every archive, on one loopback server. It answers /HOST/PATH as https://HOST/PATH would.

Its routes and parameters are those in the source of astroquery, pyvo and astropy.
"""

import csv
import io
import json
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

from astropy.table import MaskedColumn, Table

from tests.io.archives import holdings

PAGE = 4  # rows in each page of MAST's answers
SESAME = {"Some Galaxy": "146.49052 -0.36931"}
SPECTRA = {
    "sdss/spectro/redux/26/spectra/lite/0266/spec-0266-51602-0107.fits": holdings.GALAXY,
    "eboss/spectro/redux/v5_13_2/spectra/lite/4055/spec-4055-55359-0010.fits": holdings.QUASAR,
}


class Archives(ThreadingHTTPServer):
    """`faults` maps a part of a request to what goes wrong with it; `asked` lists the requests."""

    def __init__(self, shared):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self._data, self._recorded = shared / "data", shared / "archives"
        self._database, self._aliases = holdings.database(self._recorded), holdings.aliases(self._recorded)
        self._observations = holdings.observations()
        self._started = set()
        self.released = threading.Event()
        self.reset()

    def reset(self):
        """Forget the last test, and let go of any request that it left waiting."""
        self.released.set()
        self.asked, self.faults, self.released = [], {}, threading.Event()
        with (self._data / "sn/ZTF18aayusna_detections.csv").open() as stream:
            rows = csv.DictReader(stream)
            self.detections = [
                {name: json.loads(cell) if _is_json(cell) else cell or None for name, cell in row.items()}
                for row in rows
            ]

    def answer(self, path, query, form):
        """Bytes, or None for a 404."""
        match path:
            case "/mast.stsci.edu/portal/Mashup/Mashup.asmx/columnsconfig":
                return (self._recorded / "mast_columns.json").read_bytes()
            case "/mast.stsci.edu/api/v0/invoke":
                return json.dumps(self._mast(json.loads(form["request"]))).encode()
            case "/mast.stsci.edu/api/v0.1/Download/file":
                files = (file for _, files in self._observations for file in files)
                return self._file(
                    next((real for name, _, real in files if form["uri"] == f"mast:{name}"), None)
                )
            case "/exoplanetarchive.ipac.caltech.edu/cgi-bin/Lookup/nph-aliaslookup.py":
                unknown = {"manifest": {"lookup_status": "System Not Found"}}
                return json.dumps(self._aliases.get(form["objname"], unknown)).encode()
            case "/exoplanetarchive.ipac.caltech.edu/TAP/sync":
                return self._votable(form["QUERY"])
            case "/skyserver.sdss.org/dr17/en/tools/search/x_results.aspx":
                return self._skyserver(form["cmd"])
            case "/api.alerce.online/ztf/v1/objects/ZTF18aayusna/detections":
                return json.dumps(self.detections).encode()
            case "/api.alerce.online/ztf/v1/objects/ZTF18aaaaaaa/detections":
                return b"[]"
            case "/cds.unistra.fr/cgi-bin/nph-sesame/SNV":
                place = SESAME.get(unquote(query))
                return (f"%J {place} = \n" if place else "#! *** Nothing found *** \n").encode()
        return self._file(SPECTRA.get(path.removeprefix("/data.sdss.org/sas/dr17/")))

    def _file(self, name):
        return name and (self._data / name).read_bytes()

    def _mast(self, request):
        if request["cacheBreaker"] not in self._started:  # a long query is polled
            self._started.add(request["cacheBreaker"])
            return {"status": "EXECUTING"}
        given, page = request["params"], request["page"]
        if request["service"] == "Mast.Caom.Products":
            recorded, wanted = "mast_products.json", given["obsid"].split(",")
            rows = [
                {"obs_id": row["obs_id"], "productFilename": name, "dataURI": f"mast:{name}"}
                | {"description": description, "size": real and (self._data / real).stat().st_size}
                for row, files in self._observations
                for name, description, real in files
                if str(row["obsid"]) in wanted
            ]
        else:
            recorded = "mast_observations.json"
            rows = [row for row, _ in self._observations if _passes(row, given)]
        answer = json.loads((self._recorded / recorded).read_bytes())
        answer["data"] = [answer["data"][0] | row for row in rows[PAGE * (page - 1) : PAGE * page]]
        answer["paging"] |= {"page": page, "pagesFiltered": math.ceil(len(rows) / PAGE)}
        return answer

    def _select(self, query):
        cursor = self._database.execute(query)
        return [column[0] for column in cursor.description], cursor.fetchall()

    def _votable(self, query):
        names, rows = self._select(query)
        table, stream = Table(), io.BytesIO()
        for index, name in enumerate(names):
            cells = [row[index] for row in rows]
            blank = "" if any(isinstance(cell, str) for cell in cells) else 0
            filled = [blank if cell is None else cell for cell in cells]
            table[name] = MaskedColumn(filled, mask=[cell is None for cell in cells])
        table.write(stream, format="votable")
        return stream.getvalue()

    def _skyserver(self, query):
        cone = r"dbo\.fGetNearbySpecObjAllEq\((.+?), (.+?), (.+?)\)"
        near = r"(select specobjid from SpecObjAll where max(abs(ra - \1), abs(dec - \2)) < \3 / 60)"
        names, rows = self._select(re.sub(cone, near, query))
        return "\n".join(["#Table1", *(",".join(map(str, row)) for row in [names, *rows]), ""]).encode()


def _is_json(cell):
    return re.fullmatch(r"true|false|-?\d+(\.\d+)?", cell)


def _passes(row, given):
    if "position" in given:  # wider than asked, as footprints make it
        ra, dec, radius = map(float, given["position"].split(","))
        if max(abs(row["s_ra"] - ra), abs(row["s_dec"] - dec)) > 5 * radius:
            return False
    return all(row[one["paramName"]] in one["values"] for one in given["filters"])


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        server, (_, _, path, query, _) = self.server, urlsplit(self.path)
        server.asked.append(request := unquote(f"{self.path} {body}"))
        fault = next((fault for part, fault in server.faults.items() if part in request), None)
        content = server.answer(path, query, dict(parse_qsl(f"{query}&{body}")))
        if fault == "silence":
            server.released.wait(300)
            return
        if fault in ("error", "page"):
            content = b"<html><body>Down for maintenance</body></html>\n"
        elif fault == "refusal":
            content = b'{"status": "ERROR", "msg": "No."}'
        self.send_response(503 if fault == "error" else 404 if content is None else 200)
        content = content or b""
        if fault != "cut quietly":
            self.send_header("Content-Length", str(len(content)))
        self.send_header("Content-Disposition", 'attachment; filename="../escaped.fits"')
        self.end_headers()
        self.wfile.write(
            content[: len(content) // 2] if fault in ("cut", "cut quietly", "stall") else content
        )
        if fault == "stall":
            server.released.wait(300)

    do_POST = do_GET

    def log_message(self, *_):
        pass
