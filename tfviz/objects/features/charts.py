"""Features are drawn as regions are, for every task."""

from tfviz.objects.charts import Charts

CHARTS = Charts()
