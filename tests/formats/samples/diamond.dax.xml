<?xml version="1.0" encoding="UTF-8"?>
<adag xmlns="urn:example:dax" name="diamond">
  <job id="read" runtime="2">
    <uses file="f0" link="output" size="4"/>
    <uses file="f1" link="output" size="1.5"/>
  </job>
  <job id="café" runtime="3.5">
    <uses file="f0" link="input" size="4"/>
    <uses file="f2" link="output" size="2"/>
  </job>
  <job id="left side" runtime="1200">
    <uses file="f1" link="input" size="1.5"/>
    <uses file="f3" link="output" size="8"/>
  </job>
  <job id="send" runtime="1">
    <uses file="f2" link="input" size="2"/>
    <uses file="f3" link="input" size="8"/>
  </job>
  <child ref="café"><parent ref="read"/></child>
  <child ref="left side"><parent ref="read"/></child>
  <child ref="send"><parent ref="café"/></child>
  <child ref="send"><parent ref="left side"/></child>
</adag>
