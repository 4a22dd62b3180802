"""The header words of the roles in `roles.py`, as regular expressions."""

from psle_opt.core.units import UNITS
from psle_opt.readers.cells.words import STANDARD_MINUTES, TIME


def only(pattern: str, remark: bool = True) -> str:
    """A pattern for a header that is just these words, perhaps with a remark in brackets."""
    return rf"^(?:{pattern})(?:$| \()" if remark else f"^(?:{pattern})$"


def among(pattern: str) -> str:
    """A pattern for a header that has these words anywhere."""
    return rf"\b(?:{pattern})\b"


# Points in time.
DATE = "dates?|data|[a-z]*datum|fecha|дата|timestamp|time stamp|datetime|date time|when|day"
CLOCK = "time of day|clock(?: time)?|uhrzeit|timestamp|time stamp"
CLOCK_OR_DURATION = "time|zeit|czas|godzina|heure|hora|ora|tijd|время"
_WHEN = "time|date|at|on|stamp|timestamp|zeit|czas|data|godzina|heure|hora|fecha|de|d|время"


def _moment(pattern: str) -> str:
    return rf"(?:(?:{_WHEN}|actual|job|task|work) )*(?:{pattern})(?: (?:{_WHEN}))*"


START = _moment(
    "start(?:ed|zeit|time)?|begin|began|beginn|anfang|poczatek|rozpoczeci[ea]|debut|inicio|inizio"
    "|начал[оа]|(?:time|clock) in"
)
END = _moment(
    "end(?:e|ed|zeit|time)?|finish(?:ed)?|stop(?:ped)?|completed|koniec|zakonczeni[ea]|fin|fine"
    "|fim|einde?|конец|окончани[ея]|(?:time|clock) out"
)
DUE = (
    "due|duedate|deadlines?|termin|[a-z]+termin|fa?e?llig[a-z]*|echeance|fecha limite|vencimiento"
    "|scadenza|prazo|срок|(?:delivery|ship|promised?|required|target) date|lieferdatum"
    "|data dostawy|date limite|date de livraison|fecha de entrega|(?:need|needed|required) by"
)
RELEASE = (
    "(?:release|ready|arrival)(?: (?:date|time))?|earliest start(?: date)?|available from"
    "|not before|r ?[ij]|fruhester start|freigabe[a-z]*"
)
NO_DATE_OF_WORK = among(f"{DUE}|birth|born|hired?|order|export(?:ed)?|print(?:ed)?|release")

# Figures that are no work.
MONEY = "cost|costs|price|amount|koszt|cena|kosten|preis"
WAITING = (
    "lead ?(?:times?|days|weeks)"
    "|(?:delivery|shipping|shipment|transit|wait|queue|queuing|idle|down|lag|slack"
    f"|throughput|supply) (?:{TIME}|days|weeks|hours|minutes)|waiting|downtime"
    "|turn ?around|age"
    "|(?:days|time|weeks) (?:to|for|in) (?:deliver|delivery|ship|shipping|shipment|transit|queue)"
    "|(?:liefer|durchlauf|warte|liege|wiederbeschaffungs)(?:zeit|dauer|frist|tage)"
    "|czas (?:dostawy|oczekiwania|przestoju)|delai|(?:temps|duree) d(?:e livraison| attente)"
    "|(?:tiempo|plazo|tempo) de (?:entrega|espera)|tempo di (?:consegna|attesa)|levertijd"
)
BREAK = rf"(?:breaks?|pausen?(?:zeit)?|lunch|przerw[ay]|pausa|descanso)(?: (?:{TIME}|in|{UNITS}))*"
RATE = rf"^(?!.*\b(?:{TIME}|{UNITS})\b.*\bper\b).*\b(?:per|pro) (?:{UNITS})$"
"""Such as "parts per hour". "Hours per day" is a time."""
_NO_DURATION = (
    "start|started|end|finish|due|deadline|date|release|ready|arrival|created|updated|stamp"
    "|timestamp|zone|data|termin|rozpoczecia|zakonczenia|startzeit|endzeit|uhrzeit"
    "|cost|price|rate|koszt|cena|id|no|nr|code"
)
HEAD_COUNT = "operators|workers|people|manpower|crew|staff"
OTHER_FIGURES = (
    f"{_NO_DURATION}|priority|priorytet|weight|waga|machine|maszyna|year|week|{HEAD_COUNT}"
)
ID = (
    "id|ids|jobid|taskid|no|nr|num|number|numer|lp|l p|index|idx|key|code|kod|ref|sku|row|seq"
    "|position|unit|repetition|trial|unnamed"
)

# Times.
SURE_UNIT = (
    "ms|msec|milliseconds|secs|seconds|sek|sekundy?|sekunden|secondes|segundos|mins|minutes"
    "|minuty?|minuten|minutos|minuti|hrs|hours|godz|godziny?|stunden|heures|horas|days|dni"
    f"|{STANDARD_MINUTES}|hh? mm|mm? ss"
)
DOUBTFUL_UNIT = "sec|second|seconde|segundo|secondo|sekunda|min|minute|minuta|h|hr|hour|godzina"
"""Each of these may be a unit, or an ordinal, a minimum, a time of day, a section or a height."""
ESTIMATE = (
    "estimated?|estimates|est|planned|schatzung|geschatzte?|soll(?:zeit)?|szacowany|szacunek"
    "|planowany|estimation|estimee?|estimacion|estimad[oa]|estimativa|stima|оценка"
)
SPENT = "spent|actual|logged|ist(?:zeit)?|rzeczywisty|passe|reel|reelle|real|trabajado"
_MENTIONS_TIME = rf"{among(TIME)}|^(?![0-9]).*{among(f'{SURE_UNIT}|{DOUBTFUL_UNIT}')}"
TIME_HEADERS = (
    only(
        rf"(?:(?:base|processing|job|task) )?(?:{TIME}|p|p ?[ij])"
        rf"(?: (?:trwania|wykonania|wykonywania|bazowy))?(?: (?:in |w |per )?(?:{UNITS}))?"
    ),
    _MENTIONS_TIME,  # "2-3 hours" starts with a digit: it is a spoilt time, and no header
    rf"{among(f'{ESTIMATE}|effort|aufwand|cycle|takt|cykl|zyklus|ciclo')}| \(s$",
)
NO_DURATION = "|".join(
    [
        among(f"{_NO_DURATION}|{WAITING}"),
        RATE,
        only(f"{START}|{END}|{CLOCK}|{BREAK}"),
        among("points?"),
    ]
)
UNIT = "units?|uom|jednostka|jedn|jm|j m|[a-z]*einheit|unite|unidade?|unita"

_QUANTITY = (
    "qty|qnty|quantity|quantities|count|pcs|pieces|copies|units|(?:lot|batch|order) size"
    "|(?:number|no|num|nr) of [a-z]+|ilosc|liczba|szt|sztuki?|[a-z]*menge|anzahl|stuck|stk"
    "|stue?ckzahl|losgrosse|quantite|qte|cantidad|unidades|quantita|quantidade|qtd|aantal|antal"
    "|mnozstvi|pocet|количество|кол во|adet|kpl|darab|数量"
)
QUANTITY_HEADER = f"{among(_QUANTITY)}|{only('amount|nb|repeats', remark=False)}"
NO_QUANTITY = (
    f"{RATE}|{among('cost|price|cena')}|^(?!.*{among(_NO_DURATION)}).*(?:{_MENTIONS_TIME})"
)

# The names of jobs.
JOB = (
    "jobs?|tasks?|operation|activity|order|item|part|product|test|zadani[ea]|zlecenie|operacja"
    "|czynnosc|auftrag|aufgabe|tache|tarea|teil|artikel|vorgang|piece|pieza|czesc"
)
_TITLE = (
    "summary|subject|betreff|temat|zusammenfassung|podsumowanie|resumen?|vorgangsname"
    "|arbeitsgang|operacion"
)
JOB_NAME_HEADERS = (
    only(rf"(?:(?:{JOB}) )?(?:names?|nazwa)(?: (?:{JOB}))?", remark=False),
    only(f"{JOB}|{_TITLE}", remark=False),
    among(f"{JOB}|names?|nazwa|label|title|description|opis"),
    among(ID),
)

# Outlines.
OUTLINE = (
    "(?:wbs|psp|spp|edt|eap|sdp)(?: (?:code|id|no|nr|number|element))?|(?:kod|code) (?:wbs|spp)"
    "|outline(?: (?:number|no|code))?|gliederung(?:snummer)?|numer konspektu|numero de esquema"
    "|numero hierarchique"
)
OUTLINE_LEVEL = (
    "(?:outline|wbs|indent) level|indent|gliederungsebene|poziom konspektu|nivel de esquema"
    "|niveau hierarchique"
)
LEVEL = "level|lvl|ebene|poziom|niveau|nivel|livello|уровень"
SUMMARY = (
    "(?:summary|is summary|is parent)(?: (?:task|row))?|has (?:children|subtasks)|sammelvorgang"
    "|(?:zadanie )?sumaryczne|podsumowanie|(?:tache )?recapitulati(?:ve|f)|(?:tarea de )?resumen"
)

# Rules.
ALLOWED = (
    "(?:allowed|eligible|permitted|capable)(?: (?:on|machines?|workers?|lines?))?|eligibility"
    "|only on|can run on|dozwolone maszyny|(?:erlaubte|zulassige) maschinen"
)
WHOLE = "(?:keep )?whole|no split|do not split|unsplittable|indivisible|niepodzielne|unteilbar"
TOGETHER = "(?:keep )?together|same machine|zusammen"
APART = "(?:keep )?apart|different machines?|osobno|getrennt"
PRECEDENCE = (
    "preds?|predecessors?|successors?|preceded by|precedences?|depends(?: on)?|dependenc(?:y|ies)"
    "|prerequisites?|blocked by|poprzednik[a-z]*|nastepnik[a-z]*|zaleznosci|vorgae?nger|nachfolger"
    "|predecesseurs?|predecesor[a-z]*|predecessor[aei]s?|предшественники?"
)
SETUP = (
    "set ?ups?|change ?overs?|rue?st(?:zeit|en)|przezbrojeni[ea]|tpz|reglage|preparacion"
    "|attrezzaggio"
)
PRIORITY = "priority|prio|priorytet|prioritae?t|priorite|prioridade?|priorita|urgency"
WEIGHT = "w ?[ij]|importance|(?:job|order|tardiness) weight"
FAMILY = (
    "(?:product )?(?:family|group)|product|style|article|model|sku|rodzina|produkt|wyrob|artikel"
    "|(?:produkt)?familie|produit|famille|producto|familia|prodotto"
)
SKILL = (
    "skills?|qualifications?|competenc(?:y|ies|es?)|umiejetnosci?|kwalifikacje|qualifikation(?:en)?"
    "|habilidad(?:es)?"
)

# Machines and workers.
_PERSON = (
    "workers?|operators?|person|people|employees?|emp|(?:team )?members?|staff|who|pracownika?"
    "|osoba|mitarbeiter|ouvrier|operateur|operario|trabajador"
)
_EQUIPMENT = (
    "machines?|lines?|resources?|cells?|stations?|work ?(?:cent(?:er|re)|station)|team|maszyn[ay]"
    "|linia|stanowisko|maschine|linie|arbeitsplatz|ligne|maquina|macchina|станок"
)
_MEMBER = f"{_PERSON}|{_EQUIPMENT}"
_NAME = "names?|nazwa|imie|nazwisko|imie i nazwisko|nom|nombre|nome|имя"
MACHINE = rf"(?:{_MEMBER})(?: (?:id|no|nr|number|name))?"
WORKER = rf"{MACHINE}|author|user|assignee"
POSITION = "repetition|trial|attempt|(?:unit|cycle)(?: (?:no|number))?|cumulative [a-z]+"
STANDARD = f"standard|norma?|vorgabe(?:zeit)?|{STANDARD_MINUTES}|{ESTIMATE}"
MEMBER_NAME = rf"(?:(?:{_MEMBER}|full) )?(?:{_NAME})(?: (?:{_MEMBER}))?"
MEMBER_OR_ID = rf"(?:{_MEMBER})(?: (?:id|no|nr|number))?|id"
SPEED = (
    "(?:relative |rel )?(?:speed|pace)(?: factor)?|v|predkosc|szybkosc|tempo|geschwindigkeit"
    "|vitesse|velocidad|velocita|скорость"
)
EFFICIENCY = (
    "(?:relative |rel )?(?:efficiency|eff|productivity|performance)(?: (?:factor|pct|percent))?"
    "|wydajnosc|efektywnosc|effizienz|leistungsgrad|efficacite|rendement|eficiencia|efficienza"
    "|эффективность"
)
LEARNING_RATE = (
    "learning ?rate|learning|lr|progress ratio|(?:wspolczynnik|tempo|stopa) uczenia(?: sie)?"
    "|lernrate|taux d apprentissage|tasa de aprendizaje"
)
EXPONENT = "a|(?:learning )?(?:exponent|index)(?<!^index)(?: a)?|wykladnik|exposant|exponente"
FLOOR = "(?:de ?jong(?: s)? )?floor|incompressibility(?: factor)?"
EXPERIENCE = "(?:prior )?experience|exp|jobs done|doswiadczenie|erfahrung|experiencia|опыт"
READY = (
    "(?:ready(?: (?:time|at|from|after|in))?|(?:free|available) (?:at|from|after))"
    f"(?: (?:{UNITS}))?|busy until|verfugbar ab|wolny od"
)
MAX_JOBS = (
    "(?:max|maximum|maks) ?(?:(?:number|no) of |liczba )?(?:jobs|tasks|zadan|auftrage)"
    "|jobs? (?:limit|max)|limit zadan"
)
